"""A case written for other tools: as EDF+, or into a BIDS archive."""
