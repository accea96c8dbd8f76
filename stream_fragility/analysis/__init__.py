"""The case: its marks, and everything that is worked out from stored frames."""
