"""The commands that take published tables elsewhere."""

from argparse import Namespace
from datetime import datetime
from pathlib import Path

from fleetlife.cli.command import Command
from fleetlife.config import Config
from fleetlife.errors import InputError


def export(config: Config, arguments: Namespace) -> None:
    from fleetlife.warehouse.export import export_tables
    from fleetlife.warehouse.work_orders import export_work_orders

    if arguments.tables if arguments.format == "cmms" else arguments.since:
        raise InputError("--since goes only with --format cmms, and --tables only without it. Drop one.")
    names = [name.strip() for name in arguments.tables.split(",") if name.strip()]
    folder = arguments.to.expanduser()
    if arguments.format == "cmms":
        print(*export_work_orders(config.out, folder, arguments.since), sep="\n")
    else:
        print(*export_tables(config.out, folder, arguments.format, names), sep="\n")


def docs(config: Config, arguments: Namespace) -> None:
    from fleetlife.lineage import build_site
    from fleetlife.warehouse.export import make_destination

    folder = arguments.to.expanduser() if arguments.to else config.out / "lineage"
    make_destination(config.out, folder)
    print(f"Open {build_site(folder)} in a browser.")


COMMANDS = {
    "export": Command(
        "write the published tables as CSV or Excel, or new and changed cases for a CMMS",
        export,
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
    "docs": Command(
        "build dbt's site of the models, their columns and their lineage",
        docs,
        ("out",),
        {"--to": {"type": Path, "metavar": "DIR", "help": "where to write (otherwise lineage, in the warehouse)"}},
    ),
}
