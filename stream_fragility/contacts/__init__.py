"""Contacts: their names, their kinds and where they lie."""
