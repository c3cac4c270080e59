"""Writes the cases that are new or have changed as work orders, in a flat file that a CMMS can import."""

import json
import tempfile
from datetime import UTC, datetime
from pathlib import Path

import polars as pl

from fleetlife.database import read_frame
from fleetlife.errors import InputError
from fleetlife.warehouse.export import disarmed, make_destination
from fleetlife.warehouse.folder import Warehouse, read_json

# In the destination. For each warehouse, it holds when the latest change that was written there was made.
BOOKMARK = ".work_orders.json"
WORK = {
    "stop_now": (1, "Stop now and renew"),
    "too_late": (1, "Expect to repair"),
    "expedite": (2, "Urgently renew"),
    "no_room": (2, "Find room to renew"),
    "schedule_maintenance": (3, "Renew"),
    "watch": (3, "Watch"),
}


def export_work_orders(out: Path, folder: Path, since: datetime | None = None) -> list[str]:
    """Write what has changed after `since`, or else since the last export to `folder`. Returns what to report."""
    warehouse = Warehouse(out)
    if not (file := warehouse.published() / "maintenance_cases.parquet").exists():
        raise InputError(f"{out} was last run by a release that kept no cases. Run `fleetlife score` first.")
    make_destination(out, folder)
    # A release before this one may have published the cases, with no word of these.
    cases = pl.concat(
        [read_frame(file), pl.DataFrame(schema={"is_firm": bool, "note": str, "comment": str})], how="diagonal"
    )
    marks = read_json(folder / BOOKMARK) if (folder / BOOKMARK).exists() else {}
    if since is None:
        since = datetime.fromisoformat(marks.get(str(warehouse.root), "0001-01-01"))
        # The CMMS never heard of a case that opened and closed in between.
        cases = cases.filter(pl.col("is_open") | (pl.col("opened_at") <= since))
    elif since.tzinfo:
        since = since.astimezone(UTC).replace(tzinfo=None)
    if (changed := cases.filter(pl.col("changed_at") > since)).is_empty():
        return ["No case is new or has changed, so nothing was written."]

    run_id, latest = changed.sort("changed_at")["changed_run_id", "changed_at"].row(-1)
    orders, name = _as_orders(changed, since), f"work_orders-{run_id}.csv"
    safe = disarmed(orders.lazy()).collect()
    # Each run has a file of its own, so none is overwritten before it is imported. The bookmark moves last.
    with tempfile.TemporaryDirectory(dir=folder) as scratch:
        safe.write_csv(Path(scratch, name))
        Path(scratch, BOOKMARK).write_text(json.dumps(marks | {str(warehouse.root): latest.isoformat()}))
        for written in (name, BOOKMARK):
            Path(scratch, written).replace(folder / written)
    counts = ", ".join(f"{len(orders.filter(change=change)):,} {change}" for change in ("new", "changed", "closed"))
    warning = "Text that a spreadsheet would run as a formula has an apostrophe before it."
    return [f"Wrote {folder / name}: {counts}.", *([] if safe.equals(orders) else [warning])]


def _as_orders(cases: pl.DataFrame, since: datetime) -> pl.DataFrame:
    priority, verb = (
        pl.col("advice").replace_strict({advice: work[place] for advice, work in WORK.items()}) for place in (0, 1)
    )
    is_new = pl.when(pl.col("opened_at") > since).then(pl.lit("new")).otherwise(pl.lit("changed"))
    return cases.select(
        external_id="case_id",
        revision="revision",
        change=pl.when("is_open").then(is_new).otherwise(pl.lit("closed")),
        asset_id="unit_id",
        component="part",
        site="site",
        priority=priority,
        description=pl.concat_str(verb, pl.format("{} of", "part"), "unit_id", separator=" ", ignore_nulls=True),
        due_date=pl.col("due_at").dt.date(),
        due_reading=pl.when(pl.col("due_at").is_null()).then(pl.col("due_time").round_sig_figs(12)),
        outcome="outcome",
        long_description="reason",
        is_firm="is_firm",
        note="note",
        comment="comment",
    ).sort("priority", "due_date", "due_reading", "external_id", nulls_last=True)
