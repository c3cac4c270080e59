"""Sets aside the values that say nothing of wear, and counts them."""
