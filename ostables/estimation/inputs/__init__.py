"""Users' containers, units and options as checked floats."""
