"""The per-contact measures beside fragility. Not public API."""
