"""How a planned resection stands on the baseline. It describes; it does not recommend."""
