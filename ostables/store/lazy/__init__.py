"""Building a table on a miss, in this process or in another."""
