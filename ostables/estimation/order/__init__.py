"""What the order of the readings shows. It serves every method."""
