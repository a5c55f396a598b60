"""Decorators, the compile cache and interrupts."""
