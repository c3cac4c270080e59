"""The command that shows how a file would be read."""

import json
from argparse import Namespace

from fleetlife import intake
from fleetlife.cli.command import READING, Command
from fleetlife.config import Config


def inspect(config: Config, arguments: Namespace) -> None:
    report = intake.inspect(arguments.path, config)
    print(json.dumps(report, indent=2) if arguments.json else intake.describe(report))


COMMANDS = {
    "inspect": Command(
        "show how a file would be read",
        inspect,
        READING,
        {"path": {"help": "a file, a folder or a glob"}, "--json": {"action": "store_true", "help": "print JSON"}},
    ),
}
