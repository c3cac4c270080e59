"""Every command, with its help and its arguments."""

from dataclasses import dataclass, field, fields
from datetime import datetime
from pathlib import Path
from typing import Any

from fleetlife.config.input import InputOptions
from fleetlife.config.loading import DEFAULT_FILE, FIELDS

# The options that say how files are read.
READING = tuple(option.name for option in fields(InputOptions))
# Each of these belongs only to the commands that name it.
INPUTS = ("history", "fleet", "events", "history_events", "truth", "append", "start_over", "same_fleet")
FORMAT: dict[str, dict[str, Any]] = {"--format": {"choices": ["table", "csv", "json"], "default": "table"}}
CHOICE: dict[str, dict[str, Any]] = {
    "unit": {"nargs": "*", "help": "a unit_id of `fleetlife lives`"},
    "--record": {"type": int, "action": "append", "default": [], "metavar": "N", "help": "one record (repeatable)"},
    "--batch": {"type": int, "action": "append", "default": [], "metavar": "N", "help": "a whole batch (repeatable)"},
}


@dataclass(frozen=True)
class Command:
    help: str
    # Its "module:function" in this package. It is imported only when it runs, so that `sql` need not wait for dbt.
    action: str
    # The fields of `Config` that it takes as flags.
    options: tuple[str, ...]
    # Arguments of this command alone, as `add_argument` takes them.
    own: dict[str, dict[str, Any]] = field(default_factory=dict)


def _job(*inputs: str) -> tuple[str, ...]:
    return tuple(name for name in FIELDS if name in inputs or name not in INPUTS)


COMMANDS = {
    "demo": Command("run the whole job on a simulated fleet", "jobs:demo", ("out", "horizon", "methods", "quiet")),
    "run": Command(
        "the nightly job: take in, fit or adapt, score, check and publish",
        "jobs:run",
        _job("history", "fleet", "events", "history_events", "append", "start_over", "same_fleet"),
    ),
    "fit": Command("fit a model on past lives", "jobs:fit", _job("history", "events", "history_events")),
    "score": Command("forecast a fleet with the stored model", "jobs:score", _job("fleet", "events", "append")),
    "evaluate": Command(
        "score the published forecasts against --truth, or back-test on held-out units",
        "jobs:evaluate",
        _job("truth", "history", "events", "history_events"),
    ),
    "tune": Command(
        "try a grid of Markov chains on held-out units, and choose one for later fits",
        "jobs:tune",
        _job("history", "events", "history_events"),
    ),
    "publish": Command(
        "copy the published tables to PostgreSQL, without a run",
        "jobs:publish",
        ("out", "publish_to", "take_over", "quiet"),
    ),
    "models": Command("list the model versions and the decisions about them", "queries:models", ("out",), FORMAT),
    "rollback": Command(
        "go back to an earlier model, and forecast the stored fleet with it",
        "jobs:rollback",
        _job(),
        {"version": {"nargs": "?", "type": int, "help": "the model to go back to (otherwise the one before)"}},
    ),
    "lives": Command(
        "list the stored lives, and whether the model has learned them", "queries:lives", ("out",), FORMAT
    ),
    "forget": Command("leave stored lives out from now on, and refit without them", "jobs:forget", _job(), CHOICE),
    "recall": Command("learn stored lives that were left out, and refit with them", "jobs:recall", _job(), CHOICE),
    "sql": Command(
        "query the published tables",
        "queries:sql",
        ("out",),
        {"query": {"help": "SQL in DuckDB's dialect"}} | FORMAT,
    ),
    "inspect": Command(
        "show how a file, or a run's --history and --fleet, would be read, and where the data disagrees with itself",
        "inspection:inspect",
        _job("history", "fleet", "events", "history_events", "append", "start_over", "same_fleet"),
        {
            "path": {"nargs": "?", "help": "a file, a folder, a glob, or an s3:// or postgresql:// address"},
            "--json": {"action": "store_true", "help": "print JSON"},
            "--write-config": {
                "type": Path,
                "nargs": "?",
                "const": DEFAULT_FILE,
                "metavar": "FILE",
                "help": f"write what was decided as options to edit (otherwise ./{DEFAULT_FILE})",
            },
        },
    ),
    "export": Command(
        "write the published tables as CSV or Excel, or new and changed cases for a CMMS",
        "analysts:export",
        ("out",),
        {
            "--to": {"type": Path, "default": "export", "metavar": "DIR", "help": "where to write (default export)"},
            "--format": {
                "choices": ["csv", "xlsx", "cmms"],
                "default": "csv",
                "help": "a file for each table, one workbook, or the new and changed cases (default csv)",
            },
            "--tables": {"default": "", "metavar": "A,B", "help": "the tables to write (otherwise all)"},
            "--since": {
                "type": datetime.fromisoformat,
                "metavar": "TIME",
                "help": "for cmms, the changes after this time in UTC (otherwise since the last export to --to)",
            },
        },
    ),
    "dashboard": Command(
        "write a dashboard for Apache Superset over the tables in PostgreSQL, and import it",
        "analysts:dashboard",
        ("publish_to",),
        {
            "--to": {"type": Path, "default": "fleetlife_dashboard.zip", "metavar": "FILE", "help": "where to write"},
            "--superset-user": {"metavar": "NAME", "help": "also run `superset import-dashboards`, with this owner"},
        },
    ),
    "docs": Command(
        "build dbt's site of the models, their columns and their lineage",
        "analysts:docs",
        ("out",),
        {"--to": {"type": Path, "metavar": "DIR", "help": "where to write (otherwise lineage, in the warehouse)"}},
    ),
}
