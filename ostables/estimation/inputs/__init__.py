"""Check the user's containers, units and options, and convert them to floats."""
