"""Channels, frame plans and the stimulus that they present to a cell."""
