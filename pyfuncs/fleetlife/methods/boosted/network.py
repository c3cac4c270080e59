"""A small network that gives the centre and the spread of a target: the smooth start that the trees correct."""

from itertools import pairwise

import numpy as np

from fleetlife.numerics.adam import Adam
from fleetlife.numerics.arrays import Floats, Integers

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


def train(features: Floats, target: Floats, row_sets: list[Integers]) -> list[Layers]:
    """A network for each set of rows, all trained at once to maximise the normal likelihood of `target`."""
    random, count = np.random.default_rng(0), float(np.mean([len(rows) for rows in row_sets]))
    steps = max(int(EPOCHS * count / BATCH), FEWEST_STEPS)
    sizes = pairwise((features.shape[1], *WIDTHS, 2))
    shapes = [(len(row_sets), outputs, inputs + 1) for inputs, outputs in sizes]
    descent = Adam(shapes, LEARNING_RATE, steps, min(DECAY_ROWS / count, LARGEST_DECAY))
    for layer in descent.layers[:-1]:
        layer[..., :-1] = random.standard_normal(layer[..., :-1].shape) / np.sqrt(layer.shape[-1])
    inputs = np.column_stack([features, np.ones(len(features))]).astype(np.float32)
    outputs, hidden = (
        target.astype(np.float32),
        [np.ones((len(row_sets), n + 1, BATCH), np.float32) for n in WIDTHS],
    )
    for rows in np.stack([random.choice(rows, (steps, BATCH)) for rows in row_sets], axis=1):
        _backpropagate(descent, [inputs.take(rows, axis=0).swapaxes(1, 2), *hidden], outputs.take(rows))
        descent.step()
    return [
        [{"weights": layer[:, :-1].T.tolist(), "bias": layer[:, -1].tolist()} for layer in layers]
        for layers in zip(*descent.layers, strict=True)
    ]


def predict(layers: Layers, features: Floats) -> tuple[Floats, Floats]:
    """The centre and the spread for each row."""
    values = features
    for depth, layer in enumerate(layers):
        # Not BLAS, whose rounding of a row depends on its place in the batch.
        values = np.einsum("ri,io->ro", np.maximum(values, 0) if depth else values, layer["weights"]) + layer["bias"]
    return values[:, 0], np.exp(np.clip(values[:, 1], *LOG_SPREADS))


def _backpropagate(descent: Adam, values: list[np.ndarray], target: np.ndarray) -> None:
    """Write the gradients. `values` has each layer's inputs, as networks × inputs × rows, and the last input is 1."""
    layers = descent.layers
    for layer, (before, after) in zip(layers, pairwise(values), strict=False):
        np.matmul(layer, before, out=after[:, :-1])
        np.maximum(after, np.zeros_like(after), out=after)
    error = layers[-1] @ values[-1]
    spread = np.exp(error[:, 1].clip(*LOG_SPREADS))
    miss = (error[:, 0] - target) / spread
    # The likelihood's gradient times the spread, or the easy rows near failure would drown out the rest.
    error[:, 0], error[:, 1] = miss, (1 - miss**2) * spread
    for depth in reversed(range(len(layers))):
        np.matmul(error, values[depth].swapaxes(1, 2), out=descent.gradients[depth])
        if depth:
            error = layers[depth][..., :-1].swapaxes(1, 2) @ error
            error *= values[depth][:, :-1] > 0
