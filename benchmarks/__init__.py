"""Workloads, what they are measured against, and the three ways to time them."""
