"""Chooses a configuration of the Markov chain by its error and its speed."""
