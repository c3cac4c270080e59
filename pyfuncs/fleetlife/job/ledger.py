"""Brings the ledger up to tonight, and publishes `ledger_entries` and `ledger`.

state/accounts/watched.parquet, warnings.parquet, record.parquet    as `evaluation.ledger` describes them
"""

import shutil
from pathlib import Path

import polars as pl

from fleetlife.database import read_frame
from fleetlife.evaluation import ledger
from fleetlife.evaluation.ledger import ADVICE, KEY
from fleetlife.job.advice import PART_TERMS
from fleetlife.warehouse.model import StoredModel
from fleetlife.warehouse.run import Run

# Not "ledger", which holds the intake's rejected rows.
FOLDER = "accounts"


def publish_ledger(run: Run, model: StoredModel) -> None:
    """Call it after the plan. The night that opens the ledger has no entry, since no advice stood before it."""
    last, lives = _open(run), run.read("fleet_lives")
    terms = read_frame(run.warehouse.work / PART_TERMS)
    watched, warnings = _kept(run, "watched", ledger.WATCHED), _kept(run, "warnings", ledger.WARNINGS)
    cases = run.read("maintenance_cases").with_columns(advice=ADVICE)
    entries = ledger.ENTRIES.to_frame()
    if last:
        entries = _entries(run, last, lives, cases.join(warnings, on="case_id", how="left"), watched)

    watched = ledger.watched_after(watched, lives, terms)
    # The case of a unit that has left is withdrawn, and word of its failure may come later.
    standing = cases.filter(pl.col("is_open") | (pl.col("outcome") == "withdrawn"))
    now = pl.coalesce(pl.lit(run.manifest["latest_time"], pl.Float64), "seen_time")
    warnings = ledger.warnings_after(warnings, standing.join(watched, on=KEY, nulls_equal=True).with_columns(now=now))
    record = _with_new_parts(_kept(run, "record", ledger.RECORD), terms, model)
    for name, rows in {"watched": watched, "warnings": warnings, "record": record}.items():
        run.write(rows, run.state / FOLDER / f"{name}.parquet")

    defaults = run.read("decision_settings").select(*ledger.COSTS, "lead_time").row(0, named=True)
    entries = ledger.priced(ledger.with_terms(entries, terms, defaults))
    happened_at = pl.from_epoch((pl.col("time") * 86400).round().cast(pl.Int64), "s")
    run.put(
        "ledger_entries", entries.with_columns(happened_at=happened_at if model.recipe.layout.time_is_date else None)
    )
    run.put("ledger", ledger.figures(entries, ledger.with_terms(watched, terms, defaults), record))


def _open(run: Run) -> Path | None:
    """Returns the last publication, unless the ledger opens tonight, as it does anew for other machines."""
    fleet, opening = run.manifest.get("fleet_since"), run.manifest.get("ledger")
    if opening and opening["fleet_since"] == fleet:
        return run.warehouse.latest()
    shutil.rmtree(run.state / FOLDER, ignore_errors=True)
    opened_at = run.started_at.isoformat(timespec="seconds")
    run.manifest["ledger"] = {"fleet_since": fleet, "opened_at": opened_at, "latest_time": run.manifest["latest_time"]}
    return None


def _kept(run: Run, name: str, schema: pl.Schema) -> pl.DataFrame:
    path = run.state / FOLDER / f"{name}.parquet"
    return read_frame(path) if path.exists() else schema.to_frame()


def _entries(run: Run, last: Path, lives: pl.DataFrame, cases: pl.DataFrame, watched: pl.DataFrame) -> pl.DataFrame:
    """Those on record, with what has come to light since the `last` publication."""
    entries = run.read("ledger_entries").select(ledger.ENTRIES.names())
    closed = cases.filter(pl.col("outcome").is_in(["failed", "repaired"]), changed_run_id=run.id)
    entries = ledger.with_ends(entries, read_frame(last / "tables" / "fleet_lives.parquet"), lives, watched, closed)
    entries = ledger.merged(entries, _failures_elsewhere(run, last, lives, cases, watched))
    if len(inspections := _new_inspections(run, last)):
        stood = read_frame(last / "tables" / "maintenance_cases.parquet").filter("is_open")
        stood = stood.select("case_id", advice=ADVICE).join(cases.drop("advice"), on="case_id")
        entries = ledger.merged(entries, ledger.false_alarms(inspections, stood))
    return entries


def _failures_elsewhere(
    run: Run, last: Path, lives: pl.DataFrame, cases: pl.DataFrame, watched: pl.DataFrame
) -> pl.DataFrame:
    """Entries for the units that have left the fleet, and whose failure has arrived in a history."""
    same = ["unit_id", "last_reading_time"]
    outcomes = run.read("forecast_outcomes").join(lives, on="unit_id", how="anti")
    outcomes = outcomes.join(read_frame(last / "tables" / "forecast_outcomes.parquet"), on=same, how="anti")
    if outcomes.is_empty():
        return ledger.ENTRIES.to_frame()
    failed = run.read("stored_lives").sort("record").unique("unit_id", keep="last").select("unit_id", time="last_time")
    failed = failed.join(outcomes, on="unit_id", how="semi").join(watched, on="unit_id", how="semi")
    # The outcome is of the machine, so a warning of any of its parts counts.
    latest = cases.filter(pl.col("is_open") | (pl.col("outcome") == "withdrawn")).sort("warned_since", nulls_last=True)
    latest = latest.unique("unit_id", keep="first").select(*KEY, "case_id", "advice", "warned_since")
    ends = failed.join(latest.select(KEY), on="unit_id", how="left").with_columns(has_failed=True)
    return ledger.judged(ends, latest)


def _new_inspections(run: Run, last: Path) -> pl.DataFrame:
    """A note that names no part has a row for each. One of an earlier life is about no present case."""
    tonight, before = (read_frame(state / "notes.parquet") for state in (run.state, last / "state"))
    new = tonight.filter(note="inspected").join(before, on=[*KEY, "note", "time"], how="anti", nulls_equal=True)
    ended = ledger.ends_of(run.read("fleet_lives").join(new, on="unit_id", how="semi"))
    renewed = ended.group_by(KEY).agg(renewed=pl.col("time").max())
    new = new.join(renewed, on=KEY, how="left", nulls_equal=True)
    return new.remove(pl.col("written") < pl.col("renewed")).select(*KEY, time="written")


def _with_new_parts(record: pl.DataFrame, terms: pl.DataFrame, model: StoredModel) -> pl.DataFrame:
    """A kind of part's record is taken once, before the advice has had a hand in it."""
    new = terms.select("part").unique().join(record, on="part", how="anti", nulls_equal=True)
    if new.is_empty():
        return record
    lives = model.read("history_lives")
    lives = lives if "part" in lives.columns else lives.with_columns(part=pl.lit(None, pl.String))
    return pl.concat([record, ledger.record_of(lives).join(new, on="part", how="semi", nulls_equal=True)])
