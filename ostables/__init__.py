"""Measurement results from sorted readings, with exact tables of order statistics."""
