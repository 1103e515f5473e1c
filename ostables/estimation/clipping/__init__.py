"""Readings that are known only by their side: on a limit or a rail, or censored."""
