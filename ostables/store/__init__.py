"""Where tables live: the search, the cache, safe writing and the shipped files."""
