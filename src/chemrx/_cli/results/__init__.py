"""The commands that draw saved results."""
