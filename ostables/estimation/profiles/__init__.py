"""Learning an instrument's rules from a long record, and applying them as one more method."""
