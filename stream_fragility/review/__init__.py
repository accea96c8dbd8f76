"""A whole case in the browser: its time line, its signal, and edits that the figures follow."""
