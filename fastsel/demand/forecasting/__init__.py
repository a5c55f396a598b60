"""Forecasts of a catalogue: learnt from its history, or brought from another library."""
