"""The commands that list the stored lives, forget some, and recall them."""

from argparse import Namespace
from typing import Any

from fleetlife.config import Config
from fleetlife.errors import InputError

CHOICE: dict[str, dict[str, Any]] = {
    "unit": {"nargs": "*", "help": "a unit_id of `fleetlife lives`"},
    "--record": {"type": int, "action": "append", "default": [], "metavar": "N", "help": "one record (repeatable)"},
    "--batch": {"type": int, "action": "append", "default": [], "metavar": "N", "help": "a whole batch (repeatable)"},
}


def lives(config: Config, arguments: Namespace) -> None:
    from fleetlife.cli.output import print_query
    from fleetlife.warehouse.folder import Warehouse

    if not (Warehouse(config.out).published() / "stored_lives.parquet").exists():
        raise InputError(f"An earlier release wrote {config.out}. Its lives are listed after the next run or score.")
    print_query(config.out, "from stored_lives order by record, batch", arguments.format)


def forget(config: Config, arguments: Namespace) -> None:
    from fleetlife.cli import summaries
    from fleetlife.job import commands

    summaries.model(config, commands.forget(config, commands.Choice(arguments.unit, arguments.record, arguments.batch)))


def recall(config: Config, arguments: Namespace) -> None:
    from fleetlife.cli import summaries
    from fleetlife.job import commands

    summaries.model(config, commands.recall(config, commands.Choice(arguments.unit, arguments.record, arguments.batch)))
