"""One module for each container of readings."""
