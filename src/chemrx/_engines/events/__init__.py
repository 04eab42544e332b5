"""SBML's events and the passing of time, stated once for both engines."""
