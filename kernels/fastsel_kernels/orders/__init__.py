"""Today's order from paths of the coming demand."""
