"""Every command, with its help and its arguments."""

from dataclasses import dataclass, field
from datetime import datetime
from pathlib import Path
from typing import Any

from fleetlife.config.loading import DEFAULT_FILE, FIELDS, flag_of

Arguments = dict[str, dict[str, Any]]

# Each of these belongs only to the commands that name it.
INPUTS = ("history", "fleet", "events", "history_events", "truth", "append", "start_over", "same_fleet")
TERMS = ("planned_cost", "failure_cost", "lead_time", "capacity")
FORMAT: Arguments = {
    "--format": {
        "choices": ["table", "csv", "json"],
        "default": "table",
        "help": "How to print the rows. The default is table.",
    }
}
_NUMBERS = {"type": int, "action": "append", "default": [], "metavar": "N"}
CHOICE: Arguments = {
    "unit": {"nargs": "*", "help": "The units whose lives are meant, by their unit_id in `fleetlife lives`."},
    "--record": _NUMBERS | {"help": "One record, by its number in `fleetlife lives`. Repeat the flag for more."},
    "--batch": _NUMBERS | {"help": "All the records that were stored together. Repeat the flag for more."},
}


@dataclass(frozen=True)
class Command:
    help: str
    # Its "module:function" in this package. It is imported only when it runs, so that `sql` need not wait for dbt.
    action: str
    # The fields of `Config` that it takes as flags.
    options: tuple[str, ...]
    # Arguments of this command alone, as `add_argument` takes them.
    own: Arguments = field(default_factory=dict)
    # If it has too many options to show at once, those that most people need.
    usual: tuple[str, ...] = ()
    # What each example is for, and the words after the command's name.
    examples: tuple[tuple[str, str], ...] = ()

    @property
    def flags(self) -> tuple[str, ...]:
        own = (name for name in self.own if name.startswith("-"))
        return (*map(flag_of, self.options), *own, "--config", "--help")


def _job(*inputs: str) -> tuple[str, ...]:
    return tuple(name for name in FIELDS if name in inputs or name not in INPUTS)


COMMANDS = {
    "demo": Command(
        "Run two nights of the job on a simulated plant, and leave its files as an example to copy.",
        "jobs:demo",
        ("out", "horizon", "methods", "quiet"),
        examples=(
            ("Try it in a folder of its own, then open trial/current/report.html.", "--out trial"),
            ("The demo uses only three methods, to be quick. Try others.", "--methods hazard,similarity,trend"),
        ),
    ),
    "run": Command(
        "Do the nightly job: read your files, learn from them, forecast each unit (a machine or other asset), "
        "plan the work, and publish the tables and the report.",
        "jobs:run",
        _job("history", "fleet", "events", "history_events", "append", "start_over", "same_fleet"),
        usual=("fleet", "events", "history", "units", "by_part", "append", *TERMS, "out"),
        examples=(
            ("Forecast from sensor readings and a log of failures.", "--fleet readings.csv --events work_orders.csv"),
            (
                "Plan the work with your own costs, for a crew that can do five jobs a week.",
                "--fleet readings.csv --events work_orders.csv \\\n"
                "    --planned-cost 2000 --failure-cost 15000 --lead-time 3d \\\n"
                "    --capacity 5 --outlook-period 1w",
            ),
            ("On later nights, add only the new readings.", "--fleet tonight.csv --events work_orders.csv --append"),
        ),
    ),
    "fit": Command(
        "Learn a model from the readings of past units, without forecasting.",
        "jobs:fit",
        _job("history", "events", "history_events"),
        usual=("history", "events", "units", "by_part", "failure_column", "threshold", "methods", "out"),
        examples=(
            ("Learn from units that each ran until they failed.", "--history history.csv"),
            ("Learn from readings and a log of failures.", "--history readings.csv --events work_orders.csv"),
        ),
    ),
    "score": Command(
        "Forecast and plan with the stored model, without changing it.",
        "jobs:score",
        _job("fleet", "events", "append"),
        usual=("fleet", "events", "units", "append", *TERMS, "out"),
        examples=(
            ("Forecast the units in service.", "--fleet fleet.csv"),
            ("See the plan with other costs.", "--fleet fleet.csv --planned-cost 2000 --failure-cost 30000"),
        ),
    ),
    "evaluate": Command(
        "Measure how good the forecasts are, on units that the model did not learn from or against known outcomes.",
        "jobs:evaluate",
        _job("truth", "history", "events", "history_events"),
        usual=("truth", "history", "events", "risk_horizons", "horizon", "out"),
        examples=(
            ("Test the stored model on units that were held out of its learning.", ""),
            ("Hold the published forecasts against what really happened.", "--truth truth.csv"),
        ),
    ),
    "tune": Command(
        "Try several settings of the Markov chain method, and keep the best for later fits.",
        "jobs:tune",
        _job("history", "events", "history_events"),
        usual=("history", "events", "tuning_grid", "error_weight", "time_weight", "out"),
        examples=(
            ("Tune on what the stored model learned from.", ""),
            ("Try settings of your own.", "--tuning-grid grid.csv"),
        ),
    ),
    "publish": Command(
        "Copy the published tables to PostgreSQL, without a run.",
        "jobs:publish",
        ("out", "publish_to", "take_over", "quiet"),
        examples=(("Copy them to the schema fleetlife.", "--publish-to postgresql://me@localhost/plant::fleetlife"),),
    ),
    "models": Command(
        "List the versions of the model, and why each was used or rejected.",
        "queries:models",
        ("out",),
        FORMAT,
        examples=(("See which version is active.", ""),),
    ),
    "rollback": Command(
        "Go back to an earlier model, and forecast the stored fleet with it.",
        "jobs:rollback",
        _job(),
        {
            "version": {
                "nargs": "?",
                "type": int,
                "help": "The version to go back to, from `fleetlife models`. The default is the one before.",
            }
        },
        usual=("out",),
        examples=(("Undo the last change of model.", ""), ("Go back to version 3.", "3")),
    ),
    "lives": Command(
        "List the stored lives, and whether the model has learned them. A life is a unit's time in service up to "
        "a failure or replacement.",
        "queries:lives",
        ("out",),
        FORMAT,
        examples=(("List them for a spreadsheet.", "--format csv"),),
    ),
    "forget": Command(
        "Leave some stored lives out from now on, and learn again without them.",
        "jobs:forget",
        _job(),
        CHOICE,
        usual=("out",),
        examples=(("Leave out a unit whose records were wrong.", "P-104"), ("Leave out a bad batch.", "--batch 2")),
    ),
    "recall": Command(
        "Take back stored lives that were left out, and learn again with them.",
        "jobs:recall",
        _job(),
        CHOICE,
        usual=("out",),
        examples=(("Undo `fleetlife forget P-104`.", "P-104"),),
    ),
    "sql": Command(
        "Query the published tables.",
        "queries:sql",
        ("out",),
        {"query": {"help": "The query, in quotes and in DuckDB's dialect of SQL."}} | FORMAT,
        examples=(
            ("List the tables.", '"show tables"'),
            ("Print the work plan as CSV.", '"select * from work_plan" --format csv'),
        ),
    ),
    "inspect": Command(
        "Show how your files would be read, and where the data disagrees with itself.",
        "inspection:inspect",
        _job("history", "fleet", "events", "history_events", "append", "start_over", "same_fleet"),
        {
            "path": {"nargs": "?", "help": "The file to look at. Or give --fleet and --history, as for a run."},
            "--json": {"action": "store_true", "help": "Print the answer as JSON."},
            "--write-config": {
                "type": Path,
                "nargs": "?",
                "const": DEFAULT_FILE,
                "metavar": "FILE",
                "help": f"Write what was inferred as options that you can edit. The default file is ./{DEFAULT_FILE}.",
            },
        },
        usual=("fleet", "events", "history", "units", "unit_column", "time_column", "ignore"),
        examples=(
            ("See what each column is taken to mean.", "readings.csv"),
            ("Check a run's files, and keep the options.", "--fleet readings.csv --events orders.csv --write-config"),
        ),
    ),
    "export": Command(
        "Write the published tables as CSV or Excel, or the new and changed cases for a maintenance system (CMMS).",
        "analysts:export",
        ("out",),
        {
            "--to": {
                "type": Path,
                "default": "export",
                "metavar": "DIR",
                "help": "The folder to write to. The default is export.",
            },
            "--format": {
                "choices": ["csv", "xlsx", "cmms"],
                "default": "csv",
                "help": "Write a file for each table, one workbook, or the new and changed cases. The default is csv.",
            },
            "--tables": {"default": "", "metavar": "A,B", "help": "The tables to write. The default is all of them."},
            "--since": {
                "type": datetime.fromisoformat,
                "metavar": "TIME",
                "help": "For cmms, write the changes after this time in UTC. The default is the last export to --to.",
            },
        },
        examples=(
            ("Write the plan as a workbook.", "--format xlsx --tables work_plan"),
            ("Write work orders for the cases that changed.", "--format cmms --to outbox"),
        ),
    ),
    "dashboard": Command(
        "Write an Apache Superset dashboard for the tables in PostgreSQL.",
        "analysts:dashboard",
        ("publish_to",),
        {
            "--to": {
                "type": Path,
                "default": "fleetlife_dashboard.zip",
                "metavar": "FILE",
                "help": "The file to write. The default is fleetlife_dashboard.zip.",
            },
            "--superset-user": {
                "metavar": "NAME",
                "help": "Also import it with `superset import-dashboards`, and make this user its owner.",
            },
        },
        examples=(("Write a file for Superset to import.", "--publish-to postgresql://bi@localhost/plant::fleetlife"),),
    ),
    "docs": Command(
        "Build dbt's website that describes every table and what it is made from.",
        "analysts:docs",
        ("out",),
        {
            "--to": {
                "type": Path,
                "metavar": "DIR",
                "help": "The folder to write to. The default is lineage, in the warehouse.",
            }
        },
        examples=(("Write it to the folder site.", "--to site"),),
    ),
}

# How `fleetlife --help` lists them.
GROUPS = {
    "To begin": ("demo", "inspect", "run"),
    "To use the results": ("sql", "export", "publish", "dashboard", "docs"),
    "To fit and test a model step by step": ("fit", "score", "evaluate", "tune"),
    "To see or undo what was learned": ("models", "rollback", "lives", "forget", "recall"),
}
