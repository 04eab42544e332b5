"""Numerical work on a sensor trace: its timing, its pulse response, and the receptors on it."""
