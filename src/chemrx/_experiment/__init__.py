"""Ensembles of runs, their scores and their files."""
