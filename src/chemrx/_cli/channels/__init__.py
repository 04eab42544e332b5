"""The commands that describe a channel, or train a detector for it."""
