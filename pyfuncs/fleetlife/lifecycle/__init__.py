"""The store of lives, and when to fit, count, promote or roll back."""
