"""Writes models as standard files that other tools run."""
