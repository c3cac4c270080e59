"""What each column is: the unit, the time, the outcome, a setting, a signal, an attribute, or of no use."""
