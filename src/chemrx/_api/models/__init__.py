"""Loading, checking, simulating and exporting a model."""
