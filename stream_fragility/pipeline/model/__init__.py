"""The linear model of a window, and the perturbations that destabilise it."""
