"""Opening, summarising and drawing results."""
