"""From cells to readings, with an account of every row."""
