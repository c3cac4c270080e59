"""Measures forecasts against what happened."""
