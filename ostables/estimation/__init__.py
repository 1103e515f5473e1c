"""Readings to a result: the public calls, the plan, one and many, groups."""
