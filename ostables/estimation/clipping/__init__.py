"""Readings of which only the side is known: on a limit, saturated or censored."""
