"""Small networks that give a log-logistic remaining life (an accelerated failure time), under censoring.

Where wear is smooth they are far sharper than steps can be. Each has a straight path beside its hidden layer, and is
trained without a share of the lives, on which the spread is then calibrated.
"""

import numpy as np

from fleetlife.methods.contract import Model
from fleetlife.methods.hazard.inputs import Examples
from fleetlife.numerics.adam import Adam
from fleetlife.numerics.arrays import Flags, Floats
from fleetlife.numerics.log_logistic import risks_by, softplus
from fleetlife.numerics.sampling import stratified_folds

MEMBERS, WIDTH = 5, 32
STEPS, BATCH, LEARNING_RATE = 250, 128, 0.03
# The weight penalty is this, times the root of the number of columns, over the number of lives.
PENALTY = 0.6
LOG_SPREADS = (-4.5, 1.0)
# Each row's gradient is scaled by the root of its spread over this, or the easy rows would drown out the rest.
USUAL_SPREAD = 0.3
# The gradient for the spread is clipped here, so that a row which nothing could have forecast does not decide it.
LARGEST_GRADIENT = 9.0


def fit(columns: Floats, target: Floats, examples: Examples, lives: float) -> Model:
    """`target` is that of each example's time left, and `lives` the number of lives that the examples are worth."""
    member = stratified_folds(examples.life, examples.failed, MEMBERS)
    layers = _train(columns, target, examples.failed, examples.weight * (member != np.arange(MEMBERS)[:, None]), lives)
    model = {name: layer.astype(float).round(6).tolist() for name, layer in layers.items()}
    held_out = _outputs(model, columns)[0][member, np.arange(len(member))]
    return model | {"calibration": _calibrate(held_out, target, examples)}


def predict(model: Model, columns: Floats, edges: Floats, clustering: Floats) -> tuple[Floats, Floats]:
    """The chance of failing by the end of each bin, and each column's part of its log-odds. `edges` are targets."""
    outputs, is_active = _outputs(model, columns)
    centre, log_spread = outputs.mean(axis=0).T
    spread = _spread(model["calibration"][0] + model["calibration"][1] * log_spread)
    inner, outer, straight = (np.asarray(model[name]) for name in ("inner", "outer", "straight"))
    slopes = (is_active @ np.hstack(list(inner * outer[:, None, :, 0])).T + straight[:, :, 0].sum(axis=0)) / len(inner)
    return risks_by(edges, centre, spread, clustering), -slopes[:, :-1] * columns / spread[:, None]


def _train(columns: Floats, target: Floats, failed: Flags, weights: Floats, lives: float) -> dict[str, np.ndarray]:
    """All the members at once. `weights` is members × rows. The last input is 1, and carries the biases."""
    random, width = np.random.default_rng(0), columns.shape[1]
    inputs = np.column_stack([columns, np.ones(len(columns))]).astype(np.float32)
    # The first layer gives the hidden units, and after them the straight path's two outputs.
    descent = Adam([(MEMBERS, WIDTH + 2, width + 1), (MEMBERS, 2, WIDTH)], LEARNING_RATE, STEPS)
    (first, outer), (by_first, by_outer) = descent.layers, descent.gradients
    first[:, :WIDTH] = random.standard_normal((MEMBERS, WIDTH, width + 1)) / np.sqrt(width)
    first[:, :WIDTH, -1] = 0.5 * random.standard_normal((MEMBERS, WIDTH))
    # From a steady rate of failure where nearly all are censored, to a wear-out where none is.
    weight = weights.sum(axis=0)
    first[:, WIDTH:, -1] = np.log1p(weight @ np.expm1(target) / (weight @ failed)), -np.average(failed, weights=weight)
    penalty = np.float32(PENALTY * np.sqrt(width) / lives)
    first_penalty = np.broadcast_to(penalty * (np.arange(width + 1) < width), first.shape).copy()
    # Rows are drawn evenly and then weighted, or a batch would seldom hold one of a large fleet's failures.
    drawn = np.stack([random.choice(np.flatnonzero(weight), (STEPS, BATCH)) for weight in weights], axis=1)
    shares = weights / weights.mean(axis=1, where=weights > 0, keepdims=True) / BATCH
    labels = np.array([target[drawn], failed[drawn], shares[np.arange(MEMBERS)[:, None], drawn]], np.float32)
    for rows, ends, fails, share in zip(drawn, *labels, strict=True):
        batch = inputs.take(rows, axis=0)
        sums = first @ batch.swapaxes(1, 2)
        is_active = (sums[:, :WIDTH] > 0).astype(np.float32)
        hidden = sums[:, :WIDTH] * is_active
        error = _gradient((outer @ hidden + sums[:, WIDTH:]).swapaxes(0, 1), ends, fails) * share
        error = error.swapaxes(0, 1)
        back = np.concatenate([outer.swapaxes(1, 2) @ error * is_active, error], axis=1)
        by_first[:], by_outer[:] = back @ batch + first_penalty * first, error @ hidden.swapaxes(1, 2) + penalty * outer
        descent.step()
    layers = {"inner": first[:, :WIDTH], "outer": outer, "straight": first[:, WIDTH:]}
    return {name: layer.swapaxes(1, 2) for name, layer in layers.items()}


def _gradient(outputs: Floats, target: Floats, failed: Floats) -> Floats:
    """Of the negative log-likelihood, for the centre and the log spread. A life is known to be running at target 0."""
    centre, log_spread = outputs
    spread = _spread(log_spread)
    end, now = (target - centre) / spread, -centre / spread
    # The logistic function by way of tanh, which is several times faster.
    at_end, at_start = ((1 + failed) * np.tanh(end / 2) + 1 - failed) / 2, (np.tanh(now / 2) + 1) / 2
    by_spread = failed - (at_end * end - at_start * now).clip(-LARGEST_GRADIENT, LARGEST_GRADIENT)
    # A spread that is held at its bound would be pushed beyond it for ever.
    by_spread *= np.where(by_spread > 0, log_spread > LOG_SPREADS[0], log_spread < LOG_SPREADS[1])
    return np.array([(at_start - at_end) / spread, by_spread]) * np.sqrt(spread / USUAL_SPREAD)


def _outputs(model: Model, columns: Floats) -> tuple[Floats, Flags]:
    """Members × rows × (centre, log spread), and which hidden units are active, as rows × those of all members."""
    inputs, outer = np.column_stack([columns, np.ones(len(columns))]), np.asarray(model["outer"])
    hidden = np.maximum(inputs @ np.hstack(model["inner"]), 0)
    by_member = hidden.reshape(len(inputs), *outer.shape[:2]).swapaxes(0, 1)
    return by_member @ outer + inputs @ np.asarray(model["straight"]), hidden > 0


def _calibrate(outputs: Floats, target: Floats, examples: Examples) -> list[float]:
    """The straight line through the log spread that gives held-out lives the highest likelihood."""
    from scipy.optimize import minimize  # Slow to import, and scoring does not need it.

    centre, log_spread, failed, failures = *outputs.T, examples.failed, examples.failures

    def objective(line: Floats) -> float:
        spread = _spread(line[0] + line[1] * log_spread)
        end = (target - centre) / spread
        losses = (1 + failed) * softplus(end) - failed * (end - np.log(spread)) - softplus(-centre / spread)
        return float(np.average(losses, weights=examples.weight) + (line[1] - 1) ** 2 / failures)

    return minimize(objective, [0, 1], method="L-BFGS-B").x.round(3).tolist()


def _spread(logarithm: Floats) -> Floats:
    return np.exp(logarithm.clip(*LOG_SPREADS))
