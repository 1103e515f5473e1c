"""What a table is, and the formulas that stand in for an exact one. No file, lock or process."""
