"""Ordering period after period, and what that would have cost."""
