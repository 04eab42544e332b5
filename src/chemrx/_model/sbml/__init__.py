"""Parsing and editing SBML documents with libSBML."""
