"""Displays. They know the messages and nothing of how the numbers are made."""
