"""What to work out next, and the memory of what has been worked out."""
