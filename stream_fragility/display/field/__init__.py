"""The whole surgical field as pictures, drawn once for the wall, the review and the report."""
