"""When to fit, count, promote or roll back."""
