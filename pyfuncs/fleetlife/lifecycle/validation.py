"""Chooses the lives on which a challenger and the active model are compared. Neither may have trained on them."""

from collections.abc import Sequence

import polars as pl

from fleetlife.evaluation.backtest import left_to_fail
from fleetlife.evaluation.censoring import IS_FAILED
from fleetlife.evaluation.chains import held_out_forecasts
from fleetlife.lifecycle.fitting import forecast_past_lives, moves_of
from fleetlife.lifecycle.training_set import TrainingSet
from fleetlife.lifecycle.verdict import FEWEST_LIVES, LIFE, OUTCOME, Verdict, compare, moments_of, named_lives
from fleetlife.warehouse.columns import can_project, project
from fleetlife.warehouse.history import has_readings, open_records, records_of
from fleetlife.warehouse.model import StoredModel
from fleetlife.warehouse.records import Records
from fleetlife.warehouse.run import Run

# Once the fleet has departed from its forecasts, the recent lives get at least this share of the weight.
RECENT_SHARE = 0.75
# So many failures in common are enough, however many more the active model was tested on.
AMPLE_FAILURES = 30
# Of the units in service, this many that failed and as many others judge a count.
SAMPLED_UNITS = 100


def judge_refit(
    run: Run,
    active: StoredModel,
    challenger: StoredModel,
    *,
    seen_in_service: Sequence[str] = (),
    has_departed: bool = False,
    has_drifted: bool = False,
) -> Verdict | None:
    """On the lives that were trusted before, and on the units `seen_in_service`. None if too few of them failed."""
    before, after = (moments_of(model.read("backtest_forecasts")) for model in (active, challenger))
    # The fleet's own failures are what is being forecast, so they count: lives may truly have changed.
    recent = after.filter(pl.col("unit_id").is_in(seen_in_service)).join(before.filter(IS_FAILED), on=LIFE, how="anti")
    trusted = before.join(recent, on=LIFE, how="anti")
    verdict = compare(trusted, before, after)
    if not has_departed and verdict.failures < min(_failures(trusted) / 2, AMPLE_FAILURES):
        # The history was replaced. After drift only the new lives describe the fleet; otherwise the old ones still do.
        if has_drifted and _failures(after) >= FEWEST_LIVES:
            return _if_enough(compare(after, _forecast(run, active, challenger, after), after))
        verdict = compare(trusted, before, _forecast(run, challenger, active, trusted))
    if len(recent):
        latest = compare(recent, _forecast(run, active, challenger, recent), after)
        verdict = verdict.joined(latest, least_share=RECENT_SHARE if has_departed else 0)
    return _if_enough(verdict)


def judge_emphasis(even: StoredModel, leaning: StoredModel, recent: Sequence[str]) -> Verdict | None:
    """Two challengers on the `recent` units. The one that leans on those stands as the verdict's challenger."""
    first, second = (moments_of(model.read("backtest_forecasts")) for model in (even, leaning))
    return _if_enough(compare(first.filter(pl.col("unit_id").is_in(recent)), first, second))


def judge_counts(
    run: Run,
    active: StoredModel,
    challenger: StoredModel,
    training: TrainingSet,
    *,
    seen_in_service: Sequence[str] = (),
) -> Verdict | None:
    """Only the chain has changed, so only its forecasts are compared, on lives that are taken out of the counts."""
    known = moments_of(active.read("backtest_forecasts"))
    if _failures(known) < FEWEST_LIVES:
        return None
    moves = moves_of(run, active, open_records(active.folder / "validation"))
    verdict = compare(known, *(_chain_moments(model, moves) for model in (active, challenger)))

    learned = set(active.read("history_lives").filter(IS_FAILED)["unit_id"])
    units = training.sample([name for name in seen_in_service if name not in learned], SAMPLED_UNITS)
    if len(units):
        moves = moves_of(run, active, records_of(run, training.whole(run), units))
        after = _chain_moments(challenger, moves)
        recent = after.join(units, on="unit_id")
        verdict = verdict.joined(compare(recent, _chain_moments(active, moves, are_counted=False), after))
    return _if_enough(verdict)


def _chain_moments(model: StoredModel, moves: pl.DataFrame, *, are_counted: bool = True) -> pl.DataFrame:
    step = model.read("time_scale")["chain_step"].item() * model.typical_life
    lives = named_lives(moves.unique("track_id"))
    forecasts = held_out_forecasts(model.read("markov_counts"), moves, model.recipe.chain, step, are_counted)
    return forecasts.join(lives.select("track_id", *LIFE, *set(OUTCOME) - {"sample_weight"}), on="track_id")


def _forecast(run: Run, model: StoredModel, owner: StoredModel, moments: pl.DataFrame) -> pl.DataFrame:
    """The model's moments along those of the owner's validation lives that `moments` has."""
    old, new, lives = owner.recipe.layout, model.recipe.layout, open_records(owner.folder / "validation")
    if not can_project(old, new):
        return moments.clear()
    lives = records_of(run, Records(project(lives.readings, old, new), lives.events), moments)
    return moments_of(forecast_past_lives(run, model, lives)) if has_readings(run, lives) else moments.clear()


def _failures(moments: pl.DataFrame) -> int:
    return left_to_fail(moments).filter(IS_FAILED).n_unique(LIFE)


def _if_enough(verdict: Verdict) -> Verdict | None:
    return verdict if verdict.failures >= FEWEST_LIVES else None
