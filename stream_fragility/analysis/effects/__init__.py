"""Effect sizes between the baseline and each later stage."""
