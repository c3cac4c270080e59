from dataclasses import dataclass
from itertools import count

import polars as pl
import pytest

from fleetlife.intake import InputOptions, Intake, take_in
from fleetlife.intake.formats import opening
from fleetlife.intake.ledger import Ledger


@dataclass
class Read:
    intake: Intake
    frame: pl.DataFrame
    ledger: Ledger

    @property
    def quality(self):
        return pl.read_parquet(self.ledger.quality).sort("unit_id", "signal")

    @property
    def layout(self):
        return self.intake.layout

    @property
    def values(self):
        return self.frame.drop("age", "failed", "regime_label").rows()

    @property
    def notes(self):
        return " ".join(self.intake.notes)


@pytest.fixture
def save(tmp_path):
    """Writes text or bytes under a name, and returns the path."""

    def write(content, name="fleet.csv"):
        path = tmp_path / name
        path.parent.mkdir(parents=True, exist_ok=True)
        path.write_bytes(content.encode() if isinstance(content, str) else content)
        return path

    return write


@pytest.fixture
def read(tmp_path, save):
    """Takes in a path, or text, bytes or a frame that it saves first; with `after`, as the next night."""
    numbers = count()

    def run(given, layout=None, after=None, **options):
        if isinstance(given, pl.DataFrame):
            given.write_parquet(tmp_path / "fleet.parquet")
            given = tmp_path / "fleet.parquet"
        elif isinstance(given, str | bytes):
            given = save(given)
        destination = tmp_path / "out" / f"{next(numbers)}.parquet"
        ledger, earlier = Ledger(destination.with_suffix("")), after and after.ledger
        layout = after.layout if after else layout
        intake = take_in(given, InputOptions(**options), destination, layout, ledger=ledger, earlier=earlier)
        return Read(intake, pl.read_parquet(destination).sort("unit_id", "time"), ledger)

    return run


@pytest.fixture(params=["split by Python", "scanned by DuckDB"])
def either_way(request, monkeypatch):
    """Runs a test as for a small text file, and again as for a large one."""
    if request.param == "scanned by DuckDB":
        monkeypatch.setattr(opening, "IN_PLACE_BYTES", 0)
