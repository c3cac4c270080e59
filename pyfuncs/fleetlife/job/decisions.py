"""Merges the fleet-wide results of the decision models."""

import json
from pathlib import Path

import polars as pl

from fleetlife.database import read_frame
from fleetlife.decisions.outlook import count_quantile
from fleetlife.methods.survival import failure_count_table
from fleetlife.warehouse.model import StoredModel
from fleetlife.warehouse.run import Run

# Past this share of lives with no end in view, the back-test says little about the cost of old age.
NOTABLE_UNFINISHED_SHARE = 0.2


def publish_decisions(run: Run, model: StoredModel, parts: dict[str, list[Path]]) -> None:
    """`parts` has each shard's file of every model that is published or tagged `exported`."""
    # These describe the policy and not the units, so every shard has the same rows.
    for table in ("policy_costs", "decision_settings"):
        run.link(table, parts[table][0])
    scale = model.read("time_scale").row(0, named=True)
    sums = pl.concat(map(read_frame, parts["outlook_sums"]))
    run.put(
        "fleet_outlook", _with_dates(run, model, merge_outlook(sums, scale["failure_count"] or scale["life_count"]))
    )
    _publish_failure_counts(run, model)
    _note_doubts(run)


def merge_outlook(shard_sums: pl.DataFrame, lives_learned: int) -> pl.DataFrame:
    """The rows of `fleet_outlook`, from the rows of every shard's `outlook_sums`."""
    sums = shard_sums.group_by("period", "period_length").sum().sort("period")
    bounds = {
        f"{name}_p{percent:02}": count_quantile(
            sums.select(f"{span}_mean", f"{span}_variance", f"{span}_third").to_numpy(),
            percent / 100,
            sums["unit_count"][0],
            lives_learned,
        )
        for name, span in (("failures", "within"), ("cumulative", "cumulative"))
        for percent in (5, 95)
    }
    return sums.select(
        "period",
        period_start=(pl.col("period") - 1) * pl.col("period_length"),
        period_end=pl.col("period") * pl.col("period_length"),
        expected_failures="within_mean",
        cumulative_failures="cumulative_mean",
        **bounds,
    )


def _with_dates(run: Run, model: StoredModel, outlook: pl.DataFrame) -> pl.DataFrame:
    latest = run.manifest["latest_time"] if model.recipe.layout.time_is_date else None
    age_rate = model.read("clock")["age_rate"].item()

    def moment(column: str) -> pl.Expr:
        days = pl.lit(latest, pl.Float64) + pl.col(column) / age_rate
        return ((days * 86400).round().cast(pl.Int64) * 1_000_000).cast(pl.Datetime("us"))

    return outlook.with_columns(period_starts_at=moment("period_start"), period_ends_at=moment("period_end"))


def _publish_failure_counts(run: Run, model: StoredModel) -> None:
    by_age, life = json.loads(model.read("survival_model")["model"].item()), model.typical_life
    ages = run.read("rul_forecasts").remove(status="stale")["age"].to_numpy()
    period = min(run.read("fleet_outlook")["period_end"], default=0)
    run.put("failure_counts", pl.DataFrame(failure_count_table(by_age, ages / life, period / life)))


def _note_doubts(run: Run) -> None:
    policy = run.read("decision_settings")["policy"].item()
    if run.config.policy not in (None, policy):
        run.progress.note(
            "The optimal policy needs the Markov chain, and so a failed life and `markov` among --methods. "
            "The thresholds decide instead."
        )
    costs = {row["policy"]: row for row in run.read("policy_costs").to_dicts()}
    if policy not in costs:
        return
    if (unfinished := costs["run_to_failure"]["unfinished_share"]) > NOTABLE_UNFINISHED_SHARE:
        run.progress.note(
            f"About {unfinished:.0%} of lives outlast every record of the history, "
            "so policy_costs covers only the ages that were seen."
        )
    if costs[policy]["cost_rate"] > costs["fixed_age"]["cost_rate"] * (1 + 1e-9):
        age = costs["fixed_age"]["replacement_age"]
        rival = "running to failure" if age is None else f"replacing every unit at age {age:.4g}"
        run.progress.note(f"In the back-test, {rival} costs less than the {policy} policy. See policy_costs.")
