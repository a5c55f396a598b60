"""Lot sizing, and the hindsight cost of a first order."""
