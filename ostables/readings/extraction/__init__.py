"""Taking the chosen columns' numbers from every line, once the layout is settled."""
