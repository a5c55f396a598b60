"""Periodic ordering: lot sizing, the Omega Median, exact (s,S) policies and backtests."""
