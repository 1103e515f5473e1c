"""Long-running work: building, packing, exporting and simulating."""
