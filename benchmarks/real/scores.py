"""Judges an answer, weighing each known outcome by the inverse of its chance of being known (IPCW)."""

import numpy as np
from sklearn.metrics import roc_auc_score

from benchmarks.real.curves import Curves
from benchmarks.real.protocol import Answer, Trial

# No outcome stands for more than twenty.
LEAST_CHANCE = 0.05
# Errors of the remaining life itself mean something only where nearly every life was seen to its end.
NEARLY_ALL = 0.9


def score(answer: Answer, trial: Trial) -> dict[str, float]:
    """`brier` and `auc` are means over the horizons, and `count` is failures expected over failures seen."""
    left, failed = trial.outcomes["left"].to_numpy(), trial.outcomes["failed"].to_numpy() == 1
    on_record = Curves.from_durations(left, ~failed)
    outlasted = left[:, None] > trial.horizons
    happened = failed[:, None] & ~outlasted
    chance = np.where(outlasted, on_record.at(trial.horizons), on_record.at(left, "left").T)
    weights = (happened | outlasted) / np.maximum(chance, LEAST_CHANCE)
    weights /= weights.sum(axis=0)

    rankable = np.flatnonzero(happened.any(axis=0) & outlasted.any(axis=0))
    areas = [roc_auc_score(happened[:, at], answer.risks[:, at], sample_weight=weights[:, at]) for at in rankable]
    scores = {
        "brier": (weights * (answer.risks - happened) ** 2).sum(axis=0).mean(),
        "auc": np.mean(areas),
        "count": answer.risks.mean(axis=0).sum() / (weights * happened).sum(),
    }
    if answer.quantiles is not None and failed.mean() > NEARLY_ALL:
        misses = answer.quantiles[failed] - left[failed, None]
        scores |= {"mae": np.abs(misses[:, 1]).mean(), "cover": ((misses[:, 0] <= 0) & (misses[:, 2] >= 0)).mean()}
    return {name: float(value) for name, value in scores.items()}
