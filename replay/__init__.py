"""Recorded inputs: files, BIDS folders and saved runs."""
