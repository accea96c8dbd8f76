"""Everything in a run's folder: the recording, its log and the results."""
