"""Lot sizing, and the orders that rest on it: the Omega Median and hindsight."""
