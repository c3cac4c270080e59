"""What the tests of consistency conclude, and the changes to the readings that follow from it."""

from collections.abc import Iterable, Iterator
from dataclasses import dataclass
from datetime import datetime, timedelta
from typing import Any, NamedTuple

import polars as pl

from fleetlife.intake.layout import Layout

# The log names this many units of each kind of finding. The table has them all.
NAMED = 12
ROWS = pl.Schema(
    dict.fromkeys(("finding", "unit_id", "subject"), str)
    | {"since_time": float}
    | dict.fromkeys(("evidence", "action", "overruled_by", "status"), str)
)


class Mend(NamedTuple):
    """From `since` to `until`, both included, `shift` is added to a column of the unit. A shift of None empties it."""

    unit_id: str
    column: str
    since: float
    until: float
    shift: float | None


@dataclass(frozen=True)
class Finding:
    """A row of `data_findings`. Without a unit, it is of a whole file."""

    kind: str
    unit_id: str | None
    # The signal or the file.
    subject: str
    since: float | None
    evidence: str
    action: str
    # The flag that overrules it, where that is not `--trust`.
    flag: str | None = None
    # What the unit's forecast must say tonight.
    status: str | None = None
    # What is done to the unit's readings.
    mends: tuple[Mend, ...] = ()
    # What is done to its events: one moves from a time to another, a renewal is added, or those of another id join.
    moves: tuple[float, float] | None = None
    renews_at: float | None = None
    renewal_kind: str = "replacement"
    alias: str | None = None

    @property
    def is_of_the_log(self) -> bool:
        """Whether it would be the same for any readings that the log came with."""
        return self.kind in ("void_order", "unknown_id")

    @property
    def overruled_by(self) -> str:
        return self.flag or f"--trust {self.kind}" + (f"={self.unit_id}" if self.unit_id else "")


def is_trusted(trust: Iterable[str], kind: str, unit: str | None = None) -> bool:
    """Whether `--trust` says to believe the data against this kind of finding."""
    return any(entry in ("all", kind, f"{kind}={unit}") for entry in trust)


def as_rows(findings: Iterable[Finding], layout: Layout) -> pl.DataFrame:
    """The columns of `data_findings` that say what was found."""
    rows = [
        (each.kind, each.unit_id, each.subject, each.since, each.evidence, each.action, each.overruled_by, each.status)
        for each in findings
    ]
    seconds = (pl.col("since_time") * 86400).round().cast(pl.Int64) if layout.time_is_date else pl.lit(None, pl.Int64)
    ordered = pl.DataFrame(rows, ROWS, orient="row").sort("finding", "unit_id", "since_time", "subject", "evidence")
    return ordered.with_row_index("finding_number", 1).with_columns(since_at=pl.from_epoch(seconds, "s"))


def in_sentences(findings: Iterable[Finding]) -> Iterator[str]:
    """For the log: each finding of a whole file, and for each other kind its units, with one as an example."""
    kinds: dict[str, list[Finding]] = {}
    for each in findings:
        if each.unit_id is None:
            yield f"{each.evidence} {each.action} ({each.kind}; see {each.overruled_by})"
        else:
            kinds.setdefault(each.kind, []).append(each)
    for kind, (first, *others) in kinds.items():
        names = list(dict.fromkeys(map(_named, (first, *others))))
        listed = ", ".join(names[:NAMED]) + (f" and {len(names) - NAMED:,} more" if names[NAMED:] else "")
        example = f"{f'On {names[0]}: ' if others else ''}{first.evidence} {first.action}"
        yield f"{kind} on {listed}. {example} See data_findings, and {first.overruled_by}."


def _named(finding: Finding) -> str:
    has_two_names = finding.kind in ("sensor_step", "sensor_offset", "renamed_unit")
    return f"{finding.unit_id} ({finding.subject})" if has_two_names else str(finding.unit_id)


def as_json(rows: pl.DataFrame) -> list[dict[str, Any]]:
    """Rows of `data_findings`, as `inspect` gives them."""
    written = pl.col("since_at").dt.strftime("%Y-%m-%dT%H:%M:%S")
    return rows.with_columns(written).drop("run_id", strict=False).to_dicts()


def moment_in_words(time: float, layout: Layout) -> str:
    if not layout.time_is_date:
        return f"{time:.10g}"
    return f"{datetime(1970, 1, 1) + timedelta(seconds=round(time * 86400)):%Y-%m-%d %H:%M}".removesuffix(" 00:00")
