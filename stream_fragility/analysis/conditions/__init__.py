"""Recording conditions: whether two stretches of signal were recorded alike."""
