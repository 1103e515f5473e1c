"""Tables of order statistics: the formula, the file, the cache and the search."""
