"""Applies the findings to the events, and to the readings as they are read."""

from collections.abc import Iterable, Sequence

import polars as pl

from fleetlife.intake.findings import Finding

MENDS = pl.Schema({"unit_id": str, "column": str, "since": float, "until": float, "shift": float})
# The column of a mend that leaves whole readings out.
WHOLE_READING = "time"


def mends_of(findings: Iterable[Finding]) -> pl.DataFrame:
    return pl.DataFrame([mend for each in findings for mend in each.mends], MENDS, orient="row").sort(pl.all())


def mended(readings: str, mends: str, columns: Iterable[str]) -> str:
    """A query for the `readings` with the table of `mends` applied. `columns` are those that it names."""

    def applying(column: str) -> str:
        return f"list_filter(mends, lambda m: m.column = '{column}' and time between m.since and m.until)"

    def value(column: str) -> str:
        return f"if(mends is null or len({applying(column)}) = 0, {column}, {column} + {applying(column)}[1].shift)"

    changed = ", ".join(f"{value(column)} as {column}" for column in sorted({"age", *columns} - {WHOLE_READING}))
    return f"""
        select readings.* replace ({changed}) from ({readings}) as readings
        left join (select unit_id, list(mend) as mends from {mends} as mend group by unit_id) using (unit_id)
        where mends is null or len({applying(WHOLE_READING)}) = 0
    """


def events_after(events: pl.DataFrame, findings: Sequence[Finding]) -> pl.DataFrame:
    aliases = {each.alias: each.unit_id for each in findings if each.alias}
    moves = [(each.unit_id, *each.moves) for each in findings if each.moves]
    renewals = [(f.unit_id, f.renews_at, f.renewal_kind, "") for f in findings if f.renews_at is not None]
    if not (aliases or moves or renewals):
        return events
    moved = pl.DataFrame(moves, {"unit_id": pl.String, "time": pl.Float64, "moved_to": pl.Float64}, orient="row")
    events = events.with_columns(pl.col("unit_id").replace(aliases)).join(moved, on=["unit_id", "time"], how="left")
    events = events.with_columns(time=pl.coalesce("moved_to", "time")).drop("moved_to")
    return pl.concat([events, pl.DataFrame(renewals, events.schema, orient="row")]).unique().sort(pl.all())
