"""Numba kernels behind fastsel: arrays in, arrays out. Nothing here is public."""
