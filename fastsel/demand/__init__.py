"""What users pass as demand, parsed once."""
