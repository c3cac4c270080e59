"""Small networks that give a log-logistic remaining life (an accelerated failure time), under censoring.

Where wear is smooth they are far sharper than steps can be. Each has a straight path beside its hidden layer, and is
trained without a share of the lives, on which the spread is then calibrated.
"""

import numpy as np
from scipy.special import expit

from fleetlife.methods.contract import Model
from fleetlife.methods.hazard.inputs import Examples
from fleetlife.numerics.adam import Adam
from fleetlife.numerics.arrays import Flags, Floats, Integers
from fleetlife.numerics.log_logistic import risks_by

MEMBERS, WIDTH = 5, 32
STEPS, BATCH, LEARNING_RATE = 500, 128, 0.02
# The weight penalty is this, times the root of the number of columns, over the number of lives.
PENALTY = 0.6
LOG_SPREADS = (-4.5, 1.0)
# Each row's gradient is scaled by the root of its spread over this, or the easy rows would drown out the rest.
USUAL_SPREAD = 0.3
# In spreads: a row that nothing could have forecast teaches no more than this.
LARGEST_LESSON = 9.0


def fit(columns: Floats, target: Floats, examples: Examples, lives: float) -> Model:
    """`target` is that of each example's time left, and `lives` the number of lives that the examples are worth."""
    member = _members(examples.life, examples.failed)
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
    slopes = ((is_active * outer[:, None, :, 0]) @ inner.transpose(0, 2, 1) + straight[:, None, :, 0]).mean(axis=0)
    return risks_by(edges, centre, spread, clustering), -slopes[:, :-1] * columns / spread[:, None]


def _members(life: Integers, failed: Flags) -> Integers:
    """The member that each row is held out from. Failures are dealt first, so that each member has its share."""
    lives, index = np.unique(life, return_inverse=True)
    return (np.argsort(np.argsort(~np.isin(lives, life[failed]), kind="stable")) % MEMBERS)[index]


def _train(columns: Floats, target: Floats, failed: Flags, weights: Floats, lives: float) -> dict[str, np.ndarray]:
    """All the members at once. `weights` is members × rows. The last input is 1, and carries the biases."""
    random, width = np.random.default_rng(0), columns.shape[1]
    inputs = np.column_stack([columns, np.ones(len(columns))]).astype(np.float32)
    inner = (random.standard_normal((MEMBERS, width + 1, WIDTH)) / np.sqrt(width)).astype(np.float32)
    inner[:, -1] = 0.5 * random.standard_normal((MEMBERS, WIDTH))
    outer, straight = np.zeros((MEMBERS, WIDTH, 2), np.float32), np.zeros((MEMBERS, width + 1, 2), np.float32)
    # From a steady rate of failure where nearly all are censored, to a wear-out where none is.
    weight = weights.sum(axis=0)
    straight[:, -1] = np.log1p(weight @ np.expm1(target) / (weight @ failed)), -np.average(failed, weights=weight)
    penalty = np.float32(PENALTY * np.sqrt(width) / lives)
    input_penalty = penalty * (np.arange(width + 1) < width)[:, None]
    descents = [Adam(layer, LEARNING_RATE, STEPS) for layer in (inner, outer, straight)]
    # Rows are drawn evenly and then weighted, or a batch would seldom hold one of a large fleet's failures.
    drawn = np.array([random.choice(np.flatnonzero(weight), STEPS * BATCH) for weight in weights])
    shares = (weights / weights.mean(axis=1, where=weights > 0, keepdims=True) / BATCH).astype(np.float32)
    for rows in np.split(drawn, STEPS, axis=1):
        batch = inputs[rows]
        hidden = np.maximum(batch @ inner, 0)
        error = _gradient(hidden @ outer + batch @ straight, target[rows], failed[rows]).astype(np.float32)
        error *= np.take_along_axis(shares, rows, 1)[:, :, None]
        back = batch.transpose(0, 2, 1)
        gradients = (
            back @ ((error @ outer.transpose(0, 2, 1)) * (hidden > 0)) + input_penalty * inner,
            hidden.transpose(0, 2, 1) @ error + penalty * outer,
            back @ error + input_penalty * straight,
        )
        for descent, gradient in zip(descents, gradients, strict=True):
            descent.step(gradient)
    return {"inner": inner, "outer": outer, "straight": straight}


def _gradient(outputs: Floats, target: Floats, failed: Flags) -> Floats:
    """Of the negative log-likelihood, for the centre and the log spread. A life is known to be running at target 0."""
    centre, spread = outputs[..., 0], _spread(outputs[..., 1])
    end, now = (target - centre) / spread, -centre / spread
    at_end, at_start = (1 + failed) * expit(end) - failed, expit(now)
    by_spread = failed - np.clip(at_end * end - at_start * now, -LARGEST_LESSON, LARGEST_LESSON)
    # A spread that is held at its bound would be pushed beyond it for ever.
    by_spread *= np.where(by_spread > 0, outputs[..., 1] > LOG_SPREADS[0], outputs[..., 1] < LOG_SPREADS[1])
    return np.stack([(at_start - at_end) / spread, by_spread], axis=-1) * np.sqrt(spread / USUAL_SPREAD)[..., None]


def _outputs(model: Model, columns: Floats) -> tuple[Floats, Flags]:
    """Members × rows × (centre, log spread), and which hidden units are active."""
    inputs = np.column_stack([columns, np.ones(len(columns))])
    hidden = np.maximum(inputs @ np.asarray(model["inner"]), 0)
    return hidden @ np.asarray(model["outer"]) + inputs @ np.asarray(model["straight"]), hidden > 0


def _calibrate(outputs: Floats, target: Floats, examples: Examples) -> list[float]:
    """The straight line through the log spread that gives held-out lives the highest likelihood."""
    from scipy.optimize import minimize  # Slow to import, and scoring does not need it.

    centre, log_spread, failed, failures = *outputs.T, examples.failed, examples.failures

    def objective(line: Floats) -> float:
        spread = _spread(line[0] + line[1] * log_spread)
        end = (target - centre) / spread
        losses = (
            (1 + failed) * np.logaddexp(0, end) - failed * (end - np.log(spread)) - np.logaddexp(0, -centre / spread)
        )
        return float(np.average(losses, weights=examples.weight) + (line[1] - 1) ** 2 / failures)

    return minimize(objective, [0, 1], method="L-BFGS-B").x.round(3).tolist()


def _spread(logarithm: Floats) -> Floats:
    return np.exp(np.clip(logarithm, *LOG_SPREADS))
