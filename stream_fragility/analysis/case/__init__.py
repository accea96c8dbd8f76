"""A case as it unfolds: its frames, its stages, and the record of what happened."""
