"""Where on the cortex each contact lies at each placement, and which lie at the same site."""
