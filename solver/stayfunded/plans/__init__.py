"""The plan format, and its translation into the arrays that the recursion takes."""
