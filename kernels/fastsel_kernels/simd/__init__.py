"""The lane type, its operations, memory and elementary functions."""
