"""Load, compose, check and export models. Only this package imports antimony and libsbml."""
