"""From forecasts to maintenance decisions. `night.py` makes one night's plan, and `policies.py` each unit's action."""
