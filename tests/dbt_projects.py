"""Runs plain dbt as a user does, in a process of its own."""

import json
import os
import subprocess
import sys
from pathlib import Path

from fleetlife.project import PROJECT

# What finds the `dbt` that was installed with fleetlife, and keeps it off the network.
ENVIRONMENT = {
    "PATH": f"{Path(sys.executable).parent}{os.pathsep}{os.environ['PATH']}",
    "DBT_SEND_ANONYMOUS_USAGE_STATS": "false",
}


def dbt(project, *words, succeeds=True):
    """Returns the status of each node that it ran, by "package.name". A warning or a deprecation is a failure."""
    results = project / "target" / "run_results.json"
    results.unlink(missing_ok=True)
    printed = subprocess.run(
        ["dbt", "--warn-error", "--no-use-colors", *words],
        cwd=project,
        env=os.environ | ENVIRONMENT,
        capture_output=True,
        text=True,
    )
    assert (printed.returncode == 0) == succeeds, printed.stdout[-4000:]
    assert "deprecat" not in printed.stdout.lower()
    ran = json.loads(results.read_text())["results"] if results.exists() else []
    return {result["unique_id"].split(".", 1)[1]: result["status"] for result in ran}


def read_manifest(project):
    return json.loads((project / "target" / "manifest.json").read_text())


def tagged(manifest, tag):
    models = {
        key for key, node in manifest["nodes"].items() if node["resource_type"] == "model" and tag in node["tags"]
    }
    assert models, tag
    return models


def invariants():
    """The dbt tests that stand for the command's checks."""
    suites = [json.loads(path.read_text()) for path in (PROJECT / "expectations").glob("*.json")]
    checks = {check["meta"]["name"] for suite in suites for check in suite["expectations"]}
    return {f"fleetlife.{name}" for name in (*checks, "one_forecast_for_each_part")}
