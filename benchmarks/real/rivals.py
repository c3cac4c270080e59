"""What a user would write in an afternoon instead: age alone, a survival forest, or a classifier for each horizon."""

from dataclasses import dataclass

import numpy as np
import pandas as pd
import polars as pl
from scipy import sparse
from sklearn.ensemble import ExtraTreesRegressor, HistGradientBoostingClassifier

from benchmarks.real.curves import Curves
from benchmarks.real.protocol import Answer, Trial, lives, signals

# The spans of the moving means, as shares of the readings in a typical life.
SHORT_SPAN, LONG_SPAN = 0.03, 0.25
# The forest learns from about this many rows of failed lives, and as many of censored ones.
FOREST_ROWS = 10_000
CUTS_AT_A_TIME = 250


@dataclass(frozen=True)
class Examples:
    """The history's readings with the time `left` after each, and the same features at the `cuts`."""

    features: np.ndarray
    left: np.ndarray
    failed: np.ndarray
    lives: int
    cuts: np.ndarray


def answers(trial: Trial) -> dict[str, Answer]:
    examples = _examples(trial)
    return {
        "age alone": age_alone(trial),
        "forest": survival_forest(examples, trial.horizons),
        "classifiers": classifiers(examples, trial.horizons),
    }


def forest_answer(trial: Trial) -> Answer:
    return survival_forest(_examples(trial), trial.horizons)


def age_alone(trial: Trial) -> Answer:
    """Kaplan-Meier with late entry (left truncation), from the age reached. Past all experience, failure is due."""
    entry, end, failed = lives(trial.history).select("entry", "end", "failed").to_numpy().T
    times = np.unique(np.r_[end[failed == 1], end.max()])
    deaths = np.array([failed[end == time].sum() for time in times])
    at_risk = np.array([((entry < time) & (time <= end)).sum() for time in times])
    spared = 1 - deaths / np.maximum(at_risk, np.maximum(deaths, 1))

    def from_age(age: float) -> Curves:
        ahead = times > age
        if not ahead.any():
            return Curves(np.zeros(1), np.zeros((1, 1)))
        return Curves(times[ahead] - age, spared[None, ahead].cumprod(axis=1))

    ages, of_cut = np.unique(trial.outcomes["age"], return_inverse=True)
    by_age = _joined([from_age(age).answer(trial.horizons) for age in ages])
    return Answer(by_age.risks[of_cut], by_age.quantiles[of_cut])


def survival_forest(examples: Examples, horizons: tuple[float, ...]) -> Answer:
    """Extremely randomised trees find a cut's neighbours, and its forecast is their Kaplan-Meier curve."""
    chance = np.minimum(FOREST_ROWS / np.bincount(examples.failed)[examples.failed], 1)
    drawn = np.random.default_rng(0).random(len(chance)) < chance
    features, left, failed = examples.features[drawn], examples.left[drawn], examples.failed[drawn]
    weights = 1 / chance[drawn]
    # A leaf holds half a life's rows, or two lives' where failures are scarce.
    leaf_size = max(len(left) // (2 * examples.lives), 5) * (4 if examples.failed.mean() <= 0.3 else 1)
    forest = ExtraTreesRegressor(100, min_samples_leaf=leaf_size, max_features=0.4, random_state=0)
    forest.fit(features, _failed_by_deciles(left, failed, weights))

    times, slot = np.unique(left, return_inverse=True)
    members = _leaves(forest, features).T
    shares = sparse.diags_array(1 / np.maximum(members @ weights, 1)) @ members
    exits, deaths = (
        shares @ sparse.csr_array((counted, (np.arange(len(slot)), slot))) for counted in (weights, weights * failed)
    )
    leaves = _leaves(forest, examples.cuts)
    batches = (leaves[first : first + CUTS_AT_A_TIME] for first in range(0, len(examples.cuts), CUTS_AT_A_TIME))
    curves = (Curves.from_counts(times, (batch @ deaths).toarray(), (batch @ exits).toarray()) for batch in batches)
    return _joined([each.answer(horizons) for each in curves])


def classifiers(examples: Examples, horizons: tuple[float, ...]) -> Answer:
    """Boosted trees for each horizon. Readings whose record stops short of it are left out."""

    def risk(horizon: float) -> np.ndarray:
        is_within = examples.left <= horizon
        is_known = ~is_within | (examples.failed == 1)
        if len(outcomes := np.unique(is_within[is_known])) == 1:
            return np.full(len(examples.cuts), float(outcomes[0]))
        trees = HistGradientBoostingClassifier(
            max_depth=4,
            max_features=0.4,
            min_samples_leaf=max(len(is_known) // (2 * examples.lives), 20),
            learning_rate=0.05,
            l2_regularization=10,
            early_stopping=False,
            random_state=0,
        )
        return trees.fit(examples.features[is_known], is_within[is_known]).predict_proba(examples.cuts)[:, 1]

    return Answer(np.column_stack([risk(horizon) for horizon in horizons]))


def _examples(trial: Trial) -> Examples:
    past = lives(trial.history)
    readings = pl.concat([trial.history, trial.fleet], how="vertical_relaxed").sort("unit", "time")
    features = _features(readings, past["rows"].median())
    rows = readings.select("unit", "time").with_row_index().join(past, on="unit", how="left", maintain_order="left")
    usual = features[rows["end"].is_not_null().to_numpy()].median()
    matrix = features.fillna(usual).fillna(0).to_numpy()

    taught = rows.filter(pl.col("time") < pl.col("end"))
    latest = trial.outcomes.join(rows.group_by("unit").agg(pl.col("index").max()), on="unit", maintain_order="left")
    left, failed = (taught["end"] - taught["time"]).to_numpy(), taught["failed"].to_numpy()
    return Examples(matrix[taught["index"]], left, failed, len(past), matrix[latest["index"]])


def _features(readings: pl.DataFrame, typical_rows: float) -> pd.DataFrame:
    """Age, attributes, and each signal's value, short mean, lead over its long mean, and change since its start."""
    table = readings.to_pandas()
    columns = [table.filter(regex="^(time$|attr_)")]
    if names := signals(readings):
        unit = table["unit"]
        value = table[names].groupby(unit).ffill()

        def moving_mean(share: float) -> pd.DataFrame:
            return value.groupby(unit).ewm(span=max(share * typical_rows, 1)).mean().set_axis(table.index)

        recent = moving_mean(SHORT_SPAN)
        start = recent.where(unit.groupby(unit).cumcount() <= SHORT_SPAN * typical_rows).groupby(unit).ffill()
        derived = [value, recent, recent - moving_mean(LONG_SPAN), recent - start]
        columns += [part.add_suffix(f"_{number}") for number, part in enumerate(derived)]
    numbers = pd.get_dummies(pd.concat(columns, axis=1)).astype(float)
    return numbers.where(np.isfinite(numbers))


def _failed_by_deciles(left: np.ndarray, failed: np.ndarray, weights: np.ndarray) -> np.ndarray:
    """What the trees split on: whether a row had failed by each of ten times or, if censored, the chance of it."""
    deciles = np.quantile(left[failed == 1], np.linspace(0.05, 0.95, 10))
    everyone = Curves.from_durations(left, failed, weights)
    lasted = everyone.at(deciles) / np.maximum(everyone.at(left).T, 1e-9)
    return (left[:, None] <= deciles) * (1 - lasted * (1 - failed[:, None]))


def _leaves(forest: ExtraTreesRegressor, features: np.ndarray) -> sparse.csr_array:
    """A row for each example and a column for each node of the forest, with 1 in the leaves that it reaches."""
    first_nodes = np.cumsum([0, *(tree.tree_.node_count for tree in forest.estimators_)])
    nodes = forest.apply(features) + first_nodes[:-1]
    rows = np.indices(nodes.shape)[0]
    return sparse.csr_array((np.ones(nodes.size), (rows.ravel(), nodes.ravel())), (len(nodes), first_nodes[-1]))


def _joined(parts: list[Answer]) -> Answer:
    return Answer(np.vstack([part.risks for part in parts]), np.vstack([part.quantiles for part in parts]))
