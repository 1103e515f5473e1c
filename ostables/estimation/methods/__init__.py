"""The methods of the textbook and the papers, and what every method must offer."""
