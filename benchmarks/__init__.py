"""Measures accuracy and speed, and writes the figures into the docs."""
