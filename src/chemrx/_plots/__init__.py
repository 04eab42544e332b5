"""Functions that take results and return Matplotlib figures."""
