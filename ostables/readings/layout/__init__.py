"""Guessing from its first lines how a text is laid out. The result is a `guess.Layout`."""
