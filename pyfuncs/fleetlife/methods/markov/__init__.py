"""The approximate Markov chain: from transition counts to a matrix, to times of absorption, to forecasts."""
