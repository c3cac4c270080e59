"""The commands that take published tables elsewhere."""

from argparse import Namespace

from fleetlife.config import Config
from fleetlife.errors import InputError
from fleetlife.lineage import build_site
from fleetlife.warehouse.export import export_tables, make_destination
from fleetlife.warehouse.work_orders import export_work_orders


def export(config: Config, arguments: Namespace) -> None:
    if arguments.tables if arguments.format == "cmms" else arguments.since:
        raise InputError("--since goes only with --format cmms, and --tables only without it. Drop one.")
    names = [name.strip() for name in arguments.tables.split(",") if name.strip()]
    folder = arguments.to.expanduser()
    if arguments.format == "cmms":
        print(*export_work_orders(config.out, folder, arguments.since), sep="\n")
    else:
        print(*export_tables(config.out, folder, arguments.format, names), sep="\n")


def docs(config: Config, arguments: Namespace) -> None:
    folder = arguments.to.expanduser() if arguments.to else config.out / "lineage"
    make_destination(config.out, folder)
    print(f"Open {build_site(folder)} in a browser.")
