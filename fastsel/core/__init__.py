"""Checks, costs, results, seeds, and the runner that all work goes through."""
