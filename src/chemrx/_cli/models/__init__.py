"""The commands that handle model files."""
