"""A case that `export` wrote, as an input again."""
