"""A small network that gives the centre and the spread of a target: the smooth start that the trees correct."""

from itertools import pairwise

import numpy as np

from fleetlife.numerics.adam import Adam
from fleetlife.numerics.arrays import Floats

Layers = list[dict[str, list]]

# The error is limited by how many real lives there are, so wider layers and longer training gain nothing.
WIDTHS = (48, 48)
EPOCHS = 16
# Small enough that BLAS multiplies a batch on one thread, and so in one order, however many it may use.
BATCH = 96
# A small history needs more passes than `EPOCHS` before the weights settle.
FEWEST_STEPS = 400
LEARNING_RATE = 0.01
# The weight decay is this over the number of rows: with few rows, a free network learns the lives by heart.
DECAY_ROWS = 2000
LARGEST_DECAY = 3.0
# A spread of 2% is as sure as a forecast gets, and one of e is no knowledge at all.
LOG_SPREADS = (-4.0, 1.0)


def train(features: Floats, target: Floats, seed: int) -> Layers:
    """Maximise the normal likelihood of `target` by Adam with weight decay."""
    random = np.random.default_rng(seed)
    shapes = [(inputs + 1, outputs) for inputs, outputs in pairwise((features.shape[1], *WIDTHS, 2))]
    ends = np.cumsum([rows * columns for rows, columns in shapes])
    weights, gradient = np.zeros((2, ends[-1]), np.float32)
    layers, slopes = (
        [part.reshape(shape) for part, shape in zip(np.split(flat, ends[:-1]), shapes, strict=True)]
        for flat in (weights, gradient)
    )
    for layer in layers[:-1]:
        layer[:-1] = random.standard_normal(layer[:-1].shape) / np.sqrt(len(layer))
    inputs, outputs = features.astype(np.float32), target.astype(np.float32)
    steps = max(EPOCHS * len(target) // BATCH, FEWEST_STEPS)
    decay = min(DECAY_ROWS / len(target), LARGEST_DECAY)
    descent = Adam(weights, LEARNING_RATE, steps, decay)
    for rows in random.integers(len(target), size=(steps, BATCH)):
        _backpropagate(layers, slopes, inputs[rows], outputs[rows])
        descent.step(gradient)
    return [{"weights": layer[:-1].tolist(), "bias": layer[-1].tolist()} for layer in layers]


def predict(layers: Layers, features: Floats) -> tuple[Floats, Floats]:
    """The centre and the spread for each row."""
    values = features
    for depth, layer in enumerate(layers):
        # Not BLAS, whose rounding of a row depends on its place in the batch.
        values = np.einsum("ri,io->ro", np.maximum(values, 0) if depth else values, layer["weights"]) + layer["bias"]
    return values[:, 0], np.exp(np.clip(values[:, 1], *LOG_SPREADS))


def _backpropagate(layers: list[np.ndarray], slopes: list[np.ndarray], inputs: np.ndarray, target: np.ndarray) -> None:
    """Write the gradient into `slopes`. The last row of a layer is its bias."""
    values = [inputs]
    for layer in layers[:-1]:
        values.append(np.maximum(values[-1] @ layer[:-1] + layer[-1], 0))
    error = values[-1] @ layers[-1][:-1] + layers[-1][-1]
    spread = np.exp(np.clip(error[:, 1], *LOG_SPREADS))
    miss = (error[:, 0] - target) / spread
    # The likelihood's gradient times the spread, or the easy rows near failure would drown out the rest.
    error[:, 0], error[:, 1] = miss, (1 - miss**2) * spread
    for depth in reversed(range(len(layers))):
        slopes[depth][:-1], slopes[depth][-1] = values[depth].T @ error, error.sum(axis=0)
        if depth:
            error = (error @ layers[depth][:-1].T) * (values[depth] > 0)
