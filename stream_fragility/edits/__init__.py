"""The edits of a case in the order in which they were made, and the spans that follow from them."""
