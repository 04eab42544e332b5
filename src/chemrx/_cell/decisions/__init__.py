"""The ways in which a receiver tells its decisions, and how each is scored."""
