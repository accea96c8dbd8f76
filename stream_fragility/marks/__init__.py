"""A case's marks: one editable list with times, and the spans of the case that follow from it."""
