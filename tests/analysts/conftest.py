import shutil

import polars as pl
import pytest

import fleetlife
from jobs import FLEET


@pytest.fixture(scope="session")
def scored(shared, simulated):
    """A folder whose `warehouse` has had a second night, through the API, with one method, --units and --data-docs.

    Of its eight units, three have awkward ids and are new. The others have run five cycles more, and pump-0107 and
    pump-0108 have then failed. In pump-0104 sensor_1 has just died, and in pump-0105 sensor_2 was long silent.
    """

    def build(folder):
        shutil.copytree(simulated / "warehouse", folder / "warehouse", symlinks=True)
        unit, cycle = pl.col("unit"), pl.col("cycle")
        known = FLEET.readings.filter(unit <= "pump-0108")
        later = known.filter(cycle > cycle.max().over("unit") - 5).with_columns(cycle + 5)
        later = later.with_columns(sensor_1=pl.when(unit != "pump-0104").then("sensor_1"))
        fleet = pl.concat([known, later]).with_columns(
            unit.replace({"pump-0101": "007", "pump-0102": "=1+1", "pump-0103": "pump 3"}),
            sensor_2=pl.when((unit != "pump-0105") | ~cycle.is_between(11, 40)).then("sensor_2"),
        )
        fleet.write_csv(folder / "fleet.csv")
        failures = fleet.filter(unit.is_in(["pump-0107", "pump-0108"])).group_by("unit").agg(cycle.max())
        failures.with_columns(kind=pl.lit("failure")).write_csv(folder / "events.csv")
        (folder / "units.csv").write_text(
            "unit,site,@rating\n007,North,55\n=1+1,-South,75\npump-0104,North,55\nretired,North,55\n"
        )
        returned = fleetlife.score(
            fleet=folder / "fleet.csv",
            out=str(folder / "warehouse"),
            events=folder / "events.csv",
            units=folder / "units.csv",
            methods=["markov"],
            horizon=50,
            data_docs=True,
            quiet=True,
        )
        assert returned == fleetlife.read_manifest(out=folder / "warehouse")

    return shared("scored-through-the-api", build)
