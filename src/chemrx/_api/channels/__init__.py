"""Making and describing a channel, and training a detector for it."""
