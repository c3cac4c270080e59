"""The simulated plant that `fleetlife demo` forecasts, and the files that it would export."""
