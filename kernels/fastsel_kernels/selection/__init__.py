"""Kernels of the selection loop. Arrays have a row a run and a column a design."""
