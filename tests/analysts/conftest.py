import re
import shutil

import polars as pl
import pytest

import fleetlife
from fleetlife.project import PROJECT
from jobs import FLEET


@pytest.fixture(scope="session")
def scored(shared, simulated):
    """A folder whose `warehouse` was scored through the API: three units, one method, with --units and --data-docs."""

    def build(folder):
        shutil.copytree(simulated / "warehouse", folder / "warehouse", symlinks=True)
        ids = dict(zip(FLEET.truth[:3, 0], ["007", "=1+1", "pump 3"], strict=True))
        unit = pl.col(FLEET.readings.columns[0])
        FLEET.readings.filter(unit.is_in(list(ids))).with_columns(unit.replace(ids)).write_csv(folder / "fleet.csv")
        (folder / "units.csv").write_text("unit,site,@rating\n007,North,55\n=1+1,-South,75\nretired,North,55\n")
        returned = fleetlife.score(
            fleet=folder / "fleet.csv",
            out=str(folder / "warehouse"),
            units=folder / "units.csv",
            methods=["markov"],
            horizon=50,
            data_docs=True,
            quiet=True,
        )
        assert returned == fleetlife.read_manifest(out=folder / "warehouse")

    return shared("scored-through-the-api", build)


@pytest.fixture(scope="session")
def examples():
    """`examples(page, language)` is the code blocks of that language in a page of the manual."""

    def find(page, language):
        text = (PROJECT / "docs" / f"{page}.md").read_text(encoding="utf-8")
        return re.findall(rf"^```{language}\n(.*?)^```", text, re.DOTALL | re.MULTILINE)

    return find
