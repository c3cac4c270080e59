"""Adam, the gradient descent that trains the small networks."""

import math
from collections.abc import Sequence

import numpy as np

# The rates of the running means of the gradient and of its square.
MOMENTUM_RATE = 0.1
MEAN_SQUARE_RATE = 0.01


class Adam:
    """Moves `layers` down `gradients`, at a rate that falls in a straight line to 0 over `steps`.

    Both are single-precision arrays of the given shapes, which start at 0 and are to be written in place. They are
    views of one buffer each, since a step on arrays this small costs by the number of operations.
    """

    def __init__(self, shapes: Sequence[tuple[int, ...]], rate: float, steps: int, decay: float = 0.0) -> None:
        self._rate, self._steps, self._decay, self._taken = rate, steps, decay, 0
        ends = np.cumsum([math.prod(shape) for shape in shapes])
        self._weights, self._gradient, self._momentum, self._mean_square = np.zeros((4, ends[-1]), np.float32)
        self.layers, self.gradients = (
            [part.reshape(shape) for part, shape in zip(np.split(buffer, ends[:-1]), shapes, strict=True)]
            for buffer in (self._weights, self._gradient)
        )

    def step(self) -> None:
        self._momentum += MOMENTUM_RATE * (self._gradient - self._momentum)
        self._mean_square += max(MEAN_SQUARE_RATE, 1 / (self._taken + 1)) * (self._gradient**2 - self._mean_square)
        rate = self._rate * (1 - self._taken / self._steps)
        self._weights *= 1 - rate * self._decay
        self._weights -= rate * self._momentum / (np.sqrt(self._mean_square) + 1e-6)
        self._taken += 1
