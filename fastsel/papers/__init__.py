"""The experiments of the five papers behind fastsel."""
