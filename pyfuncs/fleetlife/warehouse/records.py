"""Readings with their events, as the job hands them about."""

from collections.abc import Sequence
from dataclasses import dataclass, field
from pathlib import Path

import polars as pl

from fleetlife.database import parquet, read_frame
from fleetlife.intake import Layout
from fleetlife.intake.findings import Finding
from fleetlife.intake.side_tables.parts import with_parts
from fleetlife.warehouse.carry import Carried

EVENTS = pl.Schema({"unit_id": pl.String, "time": pl.Float64, "kind": pl.String})


def stored_events(path: Path) -> pl.DataFrame:
    """An earlier release kept no parts."""
    return with_parts(read_frame(path))


@dataclass(frozen=True)
class Records:
    """A history or a fleet. `readings` is a query whose columns are those that intake writes."""

    readings: str
    events: pl.DataFrame = field(default_factory=EVENTS.to_frame)
    # The last run's work, when this one resumes it. Then `readings` is only their latest part.
    carried: Carried | None = None

    def __post_init__(self) -> None:
        object.__setattr__(self, "events", with_parts(self.events))

    @classmethod
    def of_files(cls, files: Sequence[Path], events: pl.DataFrame | None = None) -> "Records":
        return cls(f"from {parquet(*files)}", EVENTS.to_frame() if events is None else events)

    @classmethod
    def joined(cls, parts: Sequence["Records"]) -> "Records":
        """The parts as one. No unit may be in two of them."""
        readings = " union all by name ".join(f"from ({part.readings})" for part in parts)
        return cls(readings, pl.concat(part.events for part in parts))


@dataclass(frozen=True)
class Taken:
    """Tonight's readings of one origin, in the work folder: a file, and one more for each further shard."""

    file: Path
    rows: int
    layout: Layout
    events: pl.DataFrame
    view: str
    further_shards: tuple[Path, ...] = ()
    findings: tuple[Finding, ...] = ()

    def __post_init__(self) -> None:
        object.__setattr__(self, "events", with_parts(self.events))

    @property
    def readings(self) -> str:
        return self.view.format(parquet(self.file, *self.further_shards))

    @property
    def shards(self) -> list[str]:
        return [self.view.format(parquet(file)) for file in (self.file, *self.further_shards)]

    @property
    def records(self) -> Records:
        return Records(self.readings, self.events)
