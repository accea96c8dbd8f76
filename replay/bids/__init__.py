"""BIDS folders: which recordings to compare, and what their sidecars say."""
