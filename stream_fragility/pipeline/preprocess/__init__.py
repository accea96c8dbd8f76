"""From raw samples to filtered steps with a verdict on each contact."""
