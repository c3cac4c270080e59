"""The commands that take published tables elsewhere."""

from argparse import Namespace
from pathlib import Path

from fleetlife.cli.command import Command
from fleetlife.config import Config


def export(config: Config, arguments: Namespace) -> None:
    from fleetlife.warehouse.export import export_tables

    names = [name.strip() for name in arguments.tables.split(",") if name.strip()]
    print("\n".join(export_tables(config.out, arguments.to.expanduser(), arguments.format, names)))


def docs(config: Config, arguments: Namespace) -> None:
    from fleetlife.lineage import build_site
    from fleetlife.warehouse.export import make_destination

    folder = arguments.to.expanduser() if arguments.to else config.out / "lineage"
    make_destination(config.out, folder)
    print(f"Open {build_site(folder)} in a browser.")


COMMANDS = {
    "export": Command(
        "write the published tables as CSV or as an Excel workbook",
        export,
        ("out",),
        {
            "--to": {"type": Path, "default": "export", "metavar": "DIR", "help": "where to write (default export)"},
            "--format": {
                "choices": ["csv", "xlsx"],
                "default": "csv",
                "help": "a file for each table, or one workbook (default csv)",
            },
            "--tables": {"default": "", "metavar": "A,B", "help": "the tables to write (otherwise all)"},
        },
    ),
    "docs": Command(
        "build dbt's site of the models, their columns and their lineage",
        docs,
        ("out",),
        {"--to": {"type": Path, "metavar": "DIR", "help": "where to write (otherwise lineage, in the warehouse)"}},
    ),
}
