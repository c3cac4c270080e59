"""Fits four learners on the same landmarks, pools them as held-out lives advise, and forecasts with the pool."""

from dataclasses import dataclass

import numpy as np

from fleetlife.methods.contract import CannotServeError, Forecast, Model
from fleetlife.methods.hazard import attributes, features, forest, kinds, lifetimes, linear, network, stages
from fleetlife.methods.hazard.bins import Bins, cumulative
from fleetlife.methods.hazard.features import Present
from fleetlife.methods.hazard.inputs import Examples, Landmarks, Lifetimes
from fleetlife.numerics import risk_pool
from fleetlife.numerics.arrays import Flags, Floats
from fleetlife.numerics.distribution import LEVELS, quantiles_from_cdf
from fleetlife.numerics.log_logistic import to_target
from fleetlife.numerics.path_evidence import AGE_TOLERANCE, is_stale
from fleetlife.numerics.risk_pool import Outcomes
from fleetlife.numerics.sampling import weighted_quantiles
from fleetlife.numerics.silence import after_silence
from fleetlife.sizes import FEW_FAILURES

# Fewer show no spread between lives.
FEWEST_FAILURES = 3
LINEAR_PENALTY = 0.2
# Where no column correlates with failing as well as this, effects are small beside the noise. The forest's leaves then
# grow by the shortfall, and every penalty by its square, up to this factor. Penalties fall again with many failures.
TELLING_CORRELATION, MOST_CAUTION, MANY_FAILURES = 0.6, 8.0, 60
# As a share of the median time to failure. The log-logistic learners err in proportion to remaining life plus this.
OFFSET_SHARE = 0.1
# Their weights at the start.
LEARNERS = {"linear": 1.0, "forest": 1.0, "network": 1.0, "stages": 0.3}
# A stored model may have a second linear hazard, which comes first in its pool.
LINEAR_LEARNERS = ("cautious", "linear")
# The learners are all sound, so it takes more evidence to drop one than to drop a method.
WEIGHT_PENALTY = 0.1


@dataclass(frozen=True)
class Inputs:
    """All that the learners read of some landmarks."""

    present: Present
    columns: Floats
    # Rows × bins: the chance of failing by age and attributes alone, and the factor in it for clustering.
    start: Floats
    clustering: Floats

    @classmethod
    def of(cls, model: Model, landmarks: Landmarks, present: Present) -> "Inputs":
        by_age = model["lifetimes"]
        coded = 2 * attributes.encode(by_age["coding"], landmarks.attributes, len(present.age)).round(3)
        hazards, clustering = lifetimes.hazards(by_age, present.age, landmarks.attributes, np.array(model["edges"]))
        columns = np.hstack([features.columns_of(model["features"], present), coded])
        return cls(present, columns, np.clip(-np.expm1(-hazards), 1e-12, 1 - 1e-6), clustering)


def fit(examples: Examples, lives: Lifetimes, *, is_published: bool = True) -> Model:
    """The learners, not yet pooled. `lives` are all that the `examples` were sampled from."""
    if examples.failures < FEWEST_FAILURES:
        raise CannotServeError("too_few_failures" if lives.failed.any() else "no_failures")
    bins, present = Bins.of(examples), Present.of(examples.landmarks)
    median = weighted_quantiles(examples.time_left[examples.failed], examples.weight[examples.failed], np.array([0.5]))
    offset = float(f"{OFFSET_SHARE * median[0]:.3g}")
    model = {
        "offset": offset,
        "failures": examples.failures,
        "oldest_age": float(lives.end_age.max()),
        "edges": bins.edges.tolist(),
        "lifetimes": lifetimes.fit(lives),
        "features": features.fit(examples, present, bins.nearness()),
    }
    inputs = Inputs.of(model, examples.landmarks, present)
    noise = float(np.clip(TELLING_CORRELATION / max(model["features"]["strength"], 0.01), 1, MOST_CAUTION))
    caution = float(np.clip(noise**2 * min(MANY_FAILURES / examples.failures, 1), 1, MOST_CAUTION))
    # The stages must serve a new kind. Had they learned the known ones, a signal would have lost its slope to them.
    is_kind = np.r_[np.zeros(len(model["features"]["owner"]), bool), attributes.is_text(model["lifetimes"]["coding"])]
    target = to_target(examples.time_left, offset).round(4)
    trees = forest.TREES if is_published else forest.HELD_OUT_TREES
    return model | {
        "linear": linear.fit(inputs.columns, inputs.start, bins, LINEAR_PENALTY * caution),
        "forest": forest.fit(
            inputs.columns, inputs.clustering, bins, examples, noise=noise, caution=caution, count=trees
        ),
        "network": network.fit(inputs.columns, target, examples, bins.weight.sum() / caution),
        "stages": stages.fit(inputs.columns * ~is_kind, present.age, target, examples),
    }


def prepare(model: Model) -> Model:
    """The model with its tables as arrays, as `risks_by` and `forecast` need it."""
    return model | {
        "forest": forest.prepare(model["forest"], len(model["linear"]["slopes"])),
        "network": {name: np.array(part) for name, part in model["network"].items()},
        "features": model["features"] | {"precision": np.array(model["features"]["precision"])},
    }


def risks_by(model: Model, landmarks: Landmarks, horizons: Floats) -> Floats:
    """Each learner's chance of failure by each horizon, as rows × learners × horizons."""
    risks, _ = _opinions(model, Inputs.of(model, landmarks, Present.of(landmarks)))
    shares = np.array([np.interp(horizons, model["edges"], unit) for unit in np.eye(len(model["edges"]))[1:]])
    return risks @ shares


def with_pool(model: Model, risks: Floats, outcomes: Outcomes) -> Model:
    """The model ready to forecast. `risks` are from `risks_by`, by learners that had not seen those lives."""
    return model | {"pool": risk_pool.learn(risks, outcomes, LEARNERS, WEIGHT_PENALTY, model["failures"])}


def forecast(model: Model, landmarks: Landmarks) -> Forecast:
    """The detail `pulls` has, for each signal and then each attribute, the log-odds by which it raises the risk."""
    present = Present.of(landmarks)
    inputs = Inputs.of(model, landmarks, present)
    opinions, pulls = _opinions(model, inputs)
    is_unseen = attributes.is_unseen(model["lifetimes"]["coding"], landmarks.attributes, len(landmarks.age))
    is_unread = ~present.is_read & bool(model["features"]["signals"])
    weights = kinds.weights(model["pool"], is_unseen * model.get("unseen_share", kinds.USUAL_SHARE))
    risks = np.where(is_unread[:, None], cumulative(inputs.start), risk_pool.pooled(model["pool"], weights, opinions))
    silence = landmarks.age - present.age
    quantiles = after_silence(_quantiles(model, landmarks, present.age, risks), silence)

    weaknesses = {
        "no_readings": is_unread,
        "beyond_experience": landmarks.age > model["oldest_age"] + AGE_TOLERANCE,
        "unseen_attribute": is_unseen,
        "stale_readings": is_stale(silence),
    }
    usual = "few_failures" if model["failures"] < FEW_FAILURES else "ok"
    status = np.select(list(weaknesses.values()), list(weaknesses), usual).astype(object)
    return Forecast(quantiles, status, {"pulls": _driver_pulls(model, landmarks, weights, pulls, is_unread)})


def _driver_pulls(model: Model, landmarks: Landmarks, weights: Floats, pulls: Floats, is_unread: Flags) -> Floats:
    """The learners' pulls by column, pooled as their risks are and summed for each signal and attribute."""
    by_age, owner, signal_count = model["lifetimes"], model["features"]["owner"], landmarks.means.shape[2]
    weights = np.where(is_unread[:, None], 0, model["pool"]["slope"] * weights)
    by_column = np.einsum("rl,lrc->rc", weights, pulls)
    # The linear learners add to the hazard by attributes, and so keep its pulls. An unread unit has that hazard alone.
    started = is_unread + weights @ np.isin(list(model["pool"]["weights"]), LINEAR_LEARNERS)
    by_column[:, len(owner) :] += started[:, None] * lifetimes.log_rates(by_age, landmarks.attributes, len(weights))
    driver = np.r_[owner, signal_count + attributes.owners(by_age["coding"])]
    return by_column @ (driver[:, None] == np.arange(signal_count + len(landmarks.attributes)))


def _opinions(model: Model, inputs: Inputs) -> tuple[Floats, Floats]:
    """In the order of the pool: risks as rows × learners × bins, and pulls as learners × rows × columns."""
    edges = np.array(model["edges"])
    targets = to_target(edges, model["offset"])
    risks, pulls = zip(
        *(
            linear.predict(model[name], inputs.columns, inputs.start, edges)
            for name in LINEAR_LEARNERS
            if name in model
        ),
        forest.predict(model["forest"], inputs.columns, inputs.start, inputs.clustering),
        network.predict(model["network"], inputs.columns, targets, inputs.clustering),
        stages.predict(model["stages"], inputs.columns, inputs.present.age, targets, inputs.clustering),
        strict=True,
    )
    return np.stack(risks, axis=1), np.array(pulls)


def _quantiles(model: Model, landmarks: Landmarks, age: Floats, risks: Floats) -> Floats:
    """Past the last bin no landmark saw a failure, and the hazard by age and attributes carries on."""
    edges = np.array(model["edges"])
    seen = quantiles_from_cdf(edges, np.maximum.accumulate(np.pad(risks, ((0, 0), (1, 0))), axis=1))
    further = np.maximum(np.log1p(-np.minimum(risks[:, -1:], LEVELS[-1])) - np.log1p(-LEVELS), 0)
    return seen + lifetimes.time_until(model["lifetimes"], age + edges[-1], landmarks.attributes, further) * (
        further > 0
    )
