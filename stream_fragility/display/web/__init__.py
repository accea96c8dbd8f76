"""The read-only page for a wall screen."""
