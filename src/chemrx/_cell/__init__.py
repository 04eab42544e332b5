"""One run: a receiver joined to a link, simulated and scored."""
