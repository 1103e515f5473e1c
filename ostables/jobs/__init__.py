"""The long tasks: building, packing and verifying table files, and Monte Carlo studies."""
