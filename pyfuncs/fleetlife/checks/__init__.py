"""The gate that a run must pass before it is published."""
