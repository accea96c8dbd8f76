"""Two sides compared. Nothing here remembers anything, so equal values give equal figures."""
