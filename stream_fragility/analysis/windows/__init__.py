"""Stored windows: stacked, cut into epochs, fitted again, or shown as an excerpt."""
