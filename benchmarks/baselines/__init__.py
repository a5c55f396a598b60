"""What a careful researcher would write without fastsel."""
