"""Forecasts of a catalogue: smoothing histories, and drawing paths."""
