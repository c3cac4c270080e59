"""Judges a candidate against the active model, on lives that were trusted before the candidate's data came."""

from dataclasses import dataclass

import numpy as np
import polars as pl

from fleetlife.bridge.columns import quantile_matrix
from fleetlife.evaluation.chains import held_out_errors
from fleetlife.lifecycle.fitting import forecast_past_lives, moves_of
from fleetlife.methods.markov.states import FAILED
from fleetlife.numerics.arrays import Floats
from fleetlife.numerics.distribution import crps
from fleetlife.warehouse.history import open_batches
from fleetlife.warehouse.model import StoredModel
from fleetlife.warehouse.run import Run

# With fewer, the luck of the folds outweighs any difference between two models.
FEWEST_LIVES = 5
ONE_SIDED_95 = 1.645


@dataclass(frozen=True)
class Verdict:
    """Each model's mean CRPS along each of the same lives."""

    active: Floats
    candidate: Floats

    def allowance(self, tolerance: float) -> float:
        """The highest mean error that the candidate may have: the tolerance, and what the choice of lives explains."""
        standard_error = np.std(self.candidate - self.active, ddof=1) / np.sqrt(len(self.active))
        return float((1 + tolerance) * self.active.mean() + ONE_SIDED_95 * standard_error)


def judge_refit(
    run: Run, active: StoredModel, candidate: StoredModel, *, has_drifted: bool, has_new_history: bool = True
) -> Verdict | None:
    """Neither model is judged on a life that it trained on. None if there is too little to judge by."""
    before, after = (model.read("backtest_forecasts") for model in (active, candidate))
    trusted = _count_lives(before)
    if trusted < FEWEST_LIVES:
        return None
    if not has_new_history:
        # The fleet's own failures are what is being forecast, so they count too: lives may truly have changed.
        unseen = _validate(run, active, candidate).join(before, on=["unit_id", "end_age"], how="anti")
        return _compare(pl.concat([before, unseen], how="diagonal_relaxed"), after)
    verdict = _compare(before, after)
    if verdict and len(verdict.active) >= min(trusted / 2, 30):
        return verdict
    # The history was replaced. After drift only the new lives describe the fleet; otherwise the old ones still do.
    if has_drifted and _count_lives(after) >= FEWEST_LIVES:
        return _compare(_validate(run, active, candidate), after)
    return _compare(before, _validate(run, candidate, active))


def judge_counts(run: Run, active: StoredModel, candidate: StoredModel) -> Verdict | None:
    """Only the chain has changed, so only its forecasts are compared, on lives that are taken out of both counts."""
    if _count_lives(active.read("backtest_forecasts")) < FEWEST_LIVES:
        return None
    moves = moves_of(run, active, open_batches([active.folder / "validation"]))
    failed = moves.filter((pl.col("to_state") == FAILED).any().over("track_id"))
    step = active.read("time_scale")["chain_step"].item() * active.typical_life
    errors = (held_out_errors(model.read("markov_counts"), failed, model.recipe.chain) for model in (active, candidate))
    return Verdict(*(step * error for error in errors))


def _validate(run: Run, model: StoredModel, owner: StoredModel) -> pl.DataFrame:
    return forecast_past_lives(run, model, open_batches([owner.folder / "validation"]))


def _compare(before: pl.DataFrame, after: pl.DataFrame) -> Verdict | None:
    def errors(forecasts: pl.DataFrame) -> pl.DataFrame:
        rows = forecasts.filter("is_failed", "is_periodic", pl.col("quantiles").is_not_null(), method="ensemble")
        error = crps(quantile_matrix(rows["quantiles"]), rows["time_left"].to_numpy())
        # Each model takes its snapshots at its own ages, so lives are paired whole.
        return (
            rows.with_columns(pl.col("end_age").round_sig_figs(6), error=error)
            .group_by("unit_id", "end_age")
            .agg(pl.col("error").mean())
        )

    paired = errors(before).join(errors(after), on=["unit_id", "end_age"], suffix="_after")
    if len(paired) < FEWEST_LIVES:
        return None
    return Verdict(paired["error"].to_numpy(), paired["error_after"].to_numpy())


def _count_lives(forecasts: pl.DataFrame) -> int:
    return forecasts.filter("is_failed")["life_id"].n_unique()
