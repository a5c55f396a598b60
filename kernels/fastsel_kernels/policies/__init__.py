"""Exact costs of (s,S) and (r,q) policies, and searches for the best."""
