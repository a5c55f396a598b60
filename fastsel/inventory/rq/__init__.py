"""Continuous-review (r,q) policies: the exact optimum and sampled bounds."""
