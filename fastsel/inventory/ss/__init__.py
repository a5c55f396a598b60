"""Exact (s,S) policies and schedules."""
