"""From forecasts to maintenance decisions."""
