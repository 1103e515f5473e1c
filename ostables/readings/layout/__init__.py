"""Guessing how a text is laid out, from its first lines. `guess` holds the outcome."""
