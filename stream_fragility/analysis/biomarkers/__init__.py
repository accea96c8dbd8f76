"""The other measures of the papers, beside fragility. Not public API."""
