"""Holds the data against itself: a sensor against the others, the log against the readings, a meter against the days.

`stage.py` runs the tests. The stored readings never change: what the tests conclude is applied when they are read.
"""
