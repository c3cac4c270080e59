"""The command, as a wheel installs it."""

import os
import subprocess
import sys
import zipfile

import pytest

from jobs import table
from public_data import ROOT

pytestmark = pytest.mark.long


def test_a_wheel_runs_from_any_folder_without_writing_to_itself_and_may_be_moved(tmp_path):
    subprocess.run(
        [sys.executable, "-m", "build", "--no-isolation", "--outdir", tmp_path, ROOT], check=True, capture_output=True
    )
    [wheel] = tmp_path.glob("*.whl")
    site, elsewhere = tmp_path / "site", tmp_path / "elsewhere"
    zipfile.ZipFile(wheel).extractall(site)
    elsewhere.mkdir()
    installed = set(site.rglob("*"))

    script = "import sys; from fleetlife import cli, project; print(project.PROJECT); sys.exit(cli.main(sys.argv[1:]))"

    def run_from(place, *words):
        printed = subprocess.run(
            [sys.executable, "-B", "-c", script, *words],
            cwd=elsewhere,
            env=os.environ | {"PYTHONPATH": str(place), "DBT_TARGET": "theirs"},
            capture_output=True,
            text=True,
        )
        assert printed.returncode == 0, printed.stderr
        assert printed.stdout.startswith(str(place))
        return printed

    printed = run_from(site, "demo", "--methods=markov")
    assert "32 simulated units" in printed.stdout
    assert "Most at risk" in printed.stdout
    assert set(site.rglob("*")) == installed
    assert [path.name for path in elsewhere.iterdir()] == ["warehouse"]
    assert len(table(elsewhere / "warehouse", "check_results")) > 10

    # The warehouse keeps dbt's parse, which knows where the seeds were.
    moved = site.rename(tmp_path / "moved")
    assert "Forecast 32" in run_from(moved, "score", "--config=warehouse/demo/fleetlife.toml").stdout
