"""A small network that gives the centre and the spread of a target: the smooth start that the trees correct."""

from itertools import pairwise

import numpy as np

from fleetlife.numerics.arrays import Floats

Layers = list[dict[str, list]]

WIDTHS = (48, 48)
BATCH = 128
EPOCHS = 16
FEWEST_STEPS = 300
LEARNING_RATE = 0.01
DECAY = 0.05
LOG_SPREADS = (-4.0, 1.0)


def train(features: Floats, target: Floats, seed: int) -> Layers:
    """Maximise the normal likelihood of `target` by Adam with weight decay."""
    random = np.random.default_rng(seed)
    shapes = [(inputs + 1, outputs) for inputs, outputs in pairwise((features.shape[1], *WIDTHS, 2))]
    ends = np.cumsum([rows * columns for rows, columns in shapes])
    weights, gradient, momentum, energy = np.zeros((4, ends[-1]), np.float32)
    layers, slopes = (
        [part.reshape(shape) for part, shape in zip(np.split(flat, ends[:-1]), shapes, strict=True)]
        for flat in (weights, gradient)
    )
    for layer in layers[:-1]:
        layer[:-1] = random.standard_normal(layer[:-1].shape) / np.sqrt(len(layer))
    inputs, outputs = features.astype(np.float32), target.astype(np.float32)
    steps = max(EPOCHS * len(target) // BATCH, FEWEST_STEPS)
    for step, rows in enumerate(random.integers(len(target), size=(steps, BATCH))):
        _backpropagate(layers, slopes, inputs[rows], outputs[rows])
        momentum += 0.1 * (gradient - momentum)
        energy += max(0.01, 1 / (step + 1)) * (gradient**2 - energy)
        rate = LEARNING_RATE * (1 - step / steps)
        weights -= rate * (momentum / (np.sqrt(energy) + 1e-6) + DECAY * weights)
    return [{"weights": layer[:-1].tolist(), "bias": layer[-1].tolist()} for layer in layers]


def predict(layers: Layers, features: Floats) -> tuple[Floats, Floats]:
    """The centre and the spread for each row."""
    values = features
    for depth, layer in enumerate(layers):
        values = np.einsum("ri,io->ro", np.maximum(values, 0) if depth else values, layer["weights"]) + layer["bias"]
    return values[:, 0], np.exp(np.clip(values[:, 1], *LOG_SPREADS))


def _backpropagate(layers: list[np.ndarray], slopes: list[np.ndarray], inputs: np.ndarray, target: np.ndarray) -> None:
    values = [inputs]
    for layer in layers[:-1]:
        values.append(np.maximum(values[-1] @ layer[:-1] + layer[-1], 0))
    error = values[-1] @ layers[-1][:-1] + layers[-1][-1]
    spread = np.exp(np.clip(error[:, 1], *LOG_SPREADS))
    miss = (error[:, 0] - target) / spread
    error[:, 0], error[:, 1] = miss, (1 - miss**2) * spread
    for depth in reversed(range(len(layers))):
        slopes[depth][:-1], slopes[depth][-1] = values[depth].T @ error, error.sum(axis=0)
        if depth:
            error = (error @ layers[depth][:-1].T) * (values[depth] > 0)
