"""From readings and tables to a result with its uncertainty."""
