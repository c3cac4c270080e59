"""Remaining-useful-life forecasts for a fleet of machines."""
