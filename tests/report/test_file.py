"""The report as a file, which needs no browser."""

import os
import re

from fleetlife.catalogue import published_tables
from fleetlife.project import PROJECT, read_yaml
from fleetlife.report import write_report
from jobs import manifest


def test_the_last_runs_report_is_left_as_it_was(warehouse, tmp_path):
    tables = (warehouse / "current").resolve()
    os.link(tables / "report.html", tmp_path / "last.html")
    before = (tmp_path / "last.html").read_bytes()
    write_report(tables, tables.parent / "state", manifest(warehouse) | {"is_simulated": True})
    assert (tmp_path / "last.html").read_bytes() == before != (tables / "report.html").read_bytes()


def test_the_reports_exposure_names_the_tables_that_it_reads():
    code = "".join(path.read_text() for path in (PROJECT / "pyfuncs" / "fleetlife" / "report").glob("*.py"))
    exposures = read_yaml(PROJECT / "models" / "marts" / "_exposures.yml")["exposures"]
    [nodes] = [exposure["depends_on"] for exposure in exposures if exposure["name"] == "fleet_report"]
    read = set(re.findall(r'(?:from |join |_curves\(")(\w+)', code)) & set(published_tables())
    assert {re.findall(r"'(\w+)'", node)[-1] for node in nodes} == read
