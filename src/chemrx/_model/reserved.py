"""Ids that chemrx adds to a model for RoadRunner. See `isolate.for_roadrunner`."""

BUDGET = "chemrx_budget"
KICK = "chemrx_kick"
