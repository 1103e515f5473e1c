"""A result's record as rounded text. It knows the record, not the class that made it."""
