"""Brings tables of other shapes to one row for each unit and time."""
