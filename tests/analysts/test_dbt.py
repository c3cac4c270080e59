import os
import re
import shutil
import subprocess
import sys
from pathlib import Path

import duckdb

import fleetlife
from fleetlife.catalogue import published_tables
from fleetlife.project import PROJECT, read_yaml
from jobs import fingerprint, table


def test_an_installed_package_builds_the_lineage_site_and_is_left_untouched(tmp_path):
    package = shutil.copytree(Path(fleetlife.__file__).parent, tmp_path / "site-packages" / "fleetlife")
    for folder in ("models", "macros", "seeds"):
        shutil.copytree(PROJECT / folder, package / "dbt_project" / folder)
    for file in ("dbt_project.yml", "profiles.yml", "selectors.yml"):
        shutil.copy(PROJECT / file, package / "dbt_project")
    before = set(package.rglob("*"))
    variables = {"PYTHONPATH": str(package.parent), "PYTHONDONTWRITEBYTECODE": "1", "DBT_PROFILE": "someone_elses"}
    subprocess.run([sys.executable, "-m", "fleetlife", "docs"], cwd=tmp_path, env=os.environ | variables, check=True)
    site = (tmp_path / "warehouse" / "lineage" / "index.html").read_text()
    assert set(package.rglob("*")) == before
    assert str(package / "dbt_project") in site
    assert all(name in site for name in ("model.fleetlife.markov_counts", "exposure.fleetlife.fleet_report"))
    assert '"send_anonymous_usage_stats": false' in site


def test_every_published_table_has_an_exposure():
    exposures = read_yaml(PROJECT / "models" / "marts" / "_exposures.yml")["exposures"]
    exposed = {re.findall(r"'(\w+)'", node)[-1] for exposure in exposures for node in exposure["depends_on"]}
    assert exposed == set(published_tables()), "List each published table in models/marts/_exposures.yml."


def test_the_manuals_own_dbt_project_builds_on_the_published_tables(scored, tmp_path, examples):
    warehouse = shutil.copytree(scored / "warehouse", tmp_path / "warehouse", symlinks=True)
    before = fingerprint(warehouse)
    for content in [*examples("analysts", "yaml"), *examples("analysts", "sql")]:
        path = tmp_path / content.split()[1]
        path.parent.mkdir(parents=True, exist_ok=True)
        path.write_text(content)
    [command] = [code for code in examples("analysts", "sh") if "dbt build" in code]
    variables = {"PATH": f"{Path(sys.executable).parent}{os.pathsep}{os.environ['PATH']}"}
    subprocess.run(command, shell=True, cwd=tmp_path, env=os.environ | variables, check=True)
    with duckdb.connect(tmp_path / "planning" / "planning.duckdb") as connection:
        soonest = dict(connection.sql("select site, soonest_failure from site_risk").fetchall())
    lives = dict(table(warehouse, "rul_forecasts").select("unit_id", "rul_p50").rows())
    assert soonest == {"North": lives["007"], "-South": lives["=1+1"], None: lives["pump 3"]}
    assert fingerprint(warehouse) == before
