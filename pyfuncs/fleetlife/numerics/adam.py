"""Adam, the gradient descent that trains the small networks."""

import numpy as np

# The rates of the running means of the gradient and of its square.
MOMENTUM_RATE = 0.1
ENERGY_RATE = 0.01


class Adam:
    """Moves `weights` in place, at a rate that falls in a straight line to 0 over `steps`."""

    def __init__(self, weights: np.ndarray, rate: float, steps: int, decay: float = 0.0) -> None:
        self._weights, self._rate, self._steps, self._decay = weights, rate, steps, decay
        self._momentum, self._energy = np.zeros((2, *weights.shape), weights.dtype)
        self._taken = 0

    def step(self, gradient: np.ndarray) -> None:
        self._momentum += MOMENTUM_RATE * (gradient - self._momentum)
        self._energy += max(ENERGY_RATE, 1 / (self._taken + 1)) * (gradient**2 - self._energy)
        rate = self._rate * (1 - self._taken / self._steps)
        self._weights -= rate * (self._momentum / (np.sqrt(self._energy) + 1e-6) + self._decay * self._weights)
        self._taken += 1
