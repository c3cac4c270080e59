"""The tables that go with the readings: events, logs, units and true remaining lives."""
