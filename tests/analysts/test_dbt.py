import os
import re
import shutil
import subprocess
import sys
from pathlib import Path

import duckdb
import yaml

import fleetlife
from dbt_projects import ENVIRONMENT
from fleetlife.catalogue import published_tables
from fleetlife.job.dbt_vars import NAMES, PREFIX
from fleetlife.project import PROJECT, read_yaml
from jobs import fingerprint, table
from manual import block, blocks, commands, text_of

EXAMPLE = PROJECT / "integration_tests"


def test_an_installed_package_builds_the_lineage_site_and_is_left_untouched(tmp_path):
    package = shutil.copytree(Path(fleetlife.__file__).parent, tmp_path / "site-packages" / "fleetlife")
    for folder in ("models", "macros", "seeds"):
        shutil.copytree(PROJECT / folder, package / "dbt_project" / folder)
    for file in ("dbt_project.yml", "profiles.yml", "selectors.yml"):
        shutil.copy(PROJECT / file, package / "dbt_project")
    before = set(package.rglob("*"))
    variables = {"PYTHONPATH": str(package.parent), "PYTHONDONTWRITEBYTECODE": "1", "DBT_PROFILE": "someone_elses"}
    [words] = commands(block("guides/sql", "sh", "fleetlife docs"))
    subprocess.run([sys.executable, "-m", "fleetlife", *words], cwd=tmp_path, env=os.environ | variables, check=True)
    site = (tmp_path / "warehouse" / "lineage" / "index.html").read_text()
    assert set(package.rglob("*")) == before
    assert str(package / "dbt_project") in site
    assert all(name in site for name in ("model.fleetlife.markov_counts", "exposure.fleetlife.fleet_report"))
    assert '"send_anonymous_usage_stats": false' in site


def test_every_published_table_has_an_exposure():
    exposures = read_yaml(PROJECT / "models" / "marts" / "_exposures.yml")["exposures"]
    exposed = {re.findall(r"'(\w+)'", node)[-1] for exposure in exposures for node in exposure["depends_on"]}
    assert exposed == set(published_tables()), "List each published table in models/marts/_exposures.yml."


def test_the_manuals_own_dbt_project_builds_on_the_published_tables(scored, tmp_path):
    warehouse = shutil.copytree(scored / "warehouse", tmp_path / "warehouse", symlinks=True)
    before = fingerprint(warehouse)
    for content in [*blocks("guides/sql", "yaml"), *blocks("guides/sql", "sql")]:
        path = tmp_path / content.split()[1]
        path.parent.mkdir(parents=True, exist_ok=True)
        path.write_text(content)
    command = block("guides/sql", "sh", "dbt build")
    subprocess.run(command, shell=True, cwd=tmp_path, env=os.environ | ENVIRONMENT, check=True)
    with duckdb.connect(tmp_path / "planning" / "planning.duckdb") as connection:
        soonest = dict(connection.sql("select site, soonest_failure from site_risk").fetchall())
    lives = dict(table(warehouse, "rul_forecasts").select("unit_id", "rul_p50").rows())
    north, south = min(lives.pop("007"), lives.pop("pump-0104")), lives.pop("=1+1")
    assert soonest == {"North": north, "-South": south, None: min(lives.values())}
    assert fingerprint(warehouse) == before


def test_the_manual_shows_the_project_that_is_tested_and_names_only_real_vars():
    shown = {block.split()[1]: yaml.safe_load(block) for block in reversed(blocks("guides/dbt", "yaml"))}
    assert shown["dbt_project.yml"]["vars"].items() <= read_yaml(EXAMPLE / "dbt_project.yml")["vars"].items()
    for name in ("profiles.yml", "selectors.yml"):
        assert shown[name] == read_yaml(EXAMPLE / name)
    assert set(re.findall(rf"{PREFIX}(\w+)", text_of("guides/dbt"))) <= NAMES
