from dataclasses import dataclass
from itertools import count

import duckdb
import polars as pl
import pytest

from fans import past_lives
from fleetlife.database import parquet
from fleetlife.intake import InputOptions, Layout, take_in
from fleetlife.intake.consistency.mending import mended, mends_of
from fleetlife.intake.consistency.observing import observe
from fleetlife.intake.consistency.sampling import with_norms
from fleetlife.intake.consistency.stage import examine
from fleetlife.intake.side_tables.parts import with_parts
from jobs import saved


@dataclass
class Examined:
    findings: list
    # As the findings leave them, with the signals under their own names.
    readings: pl.DataFrame
    events: pl.DataFrame
    layout: Layout

    def of(self, *fields):
        return sorted(tuple(getattr(each, field) for field in fields) for each in self.findings)


@pytest.fixture(scope="session")
def examined(tmp_path_factory):
    """Takes in a frame and examines it, by the norms of `layout` or else its own. Options may be frames."""
    folder, numbers = tmp_path_factory.mktemp("examined"), count()

    def file(rows):
        return saved(rows, folder / f"{next(numbers)}.csv") if isinstance(rows, pl.DataFrame) else rows

    def run(rows, layout=None, *, is_history=False, **given):
        options, written = InputOptions(**{name: file(value) for name, value in given.items()}), folder / "read.parquet"
        taken = take_in(file(rows), options, written, layout)
        readings, events = f"from {parquet(written)}", with_parts(taken.events)
        with duckdb.connect() as db:
            layout = layout or with_norms(db, readings, events, taken.layout, is_history=is_history)
            found = examine(db, readings, observe(db, readings, layout, options), events, layout, options)
            db.register("changes", (mends := mends_of(found.findings)).to_arrow())
            rows = db.sql(mended(readings, "changes", mends["column"])).pl().sort("unit_id", "time")
        named = rows.rename(dict(zip(rows.select("^signal_.*$").columns, layout.signals, strict=True)))
        return Examined([*taken.findings, *found.findings], named, found.events.sort(pl.all()), layout)

    return run


@pytest.fixture(scope="session")
def learned(examined):
    """The layout of a sound history."""
    history = examined(past_lives(), is_history=True)
    assert history.findings == []
    return history.layout
