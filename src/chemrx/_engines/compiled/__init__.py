"""Gillespie's direct method, compiled through Numba, with one run in each vector lane."""
