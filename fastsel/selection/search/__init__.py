"""Search over parameters: generations of designs, and then a selection among the finalists."""
