"""Build a table when a lookup finds that it is missing, in this process or in the background."""
