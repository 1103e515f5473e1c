"""What every method and stage works with: a burst and its answer, in floats or in arrays."""
