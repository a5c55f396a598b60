"""Exact solvers, sample average approximation and lot sizing."""
