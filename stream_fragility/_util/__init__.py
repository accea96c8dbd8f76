"""Small helpers that every wing uses: arrays, text, timestamps and cancelling."""
