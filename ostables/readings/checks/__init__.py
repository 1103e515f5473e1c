"""Checks for numbers that are not readings, and for readings that were left out."""
