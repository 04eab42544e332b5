"""From a shipped name, or an Antimony or SBML file, to a flat model."""
