"""Numbers that parse well and yet are not readings."""
