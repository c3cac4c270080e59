"""Parses the command line. The flags are made from the fields of `Config`."""

import argparse
from collections.abc import Sequence
from importlib.metadata import version
from pathlib import Path
from typing import Any, NoReturn

from fleetlife.address import without_passwords
from fleetlife.cli.commands import COMMANDS, READING, Command
from fleetlife.config import Config
from fleetlife.config.loading import DEFAULT_FILE, FIELDS, configure, flag_of


def parse(arguments: Sequence[str] | None) -> tuple[Command, Config, argparse.Namespace]:
    """The command, its configuration, and its own arguments."""
    parsed = _parser().parse_args(arguments)
    command = COMMANDS[parsed.command]
    file = parsed.config or (DEFAULT_FILE if DEFAULT_FILE.is_file() else None)
    return command, configure({name: getattr(parsed, name) for name in command.options}, file), parsed


class _Parser(argparse.ArgumentParser):
    def error(self, message: str) -> NoReturn:
        super().error(without_passwords(message))


def _parser() -> argparse.ArgumentParser:
    parser = _Parser(prog="fleetlife", description="Forecasts the remaining useful life of every machine in a fleet.")
    parser.add_argument("--version", action="version", version=f"fleetlife {version('fleetlife')}")
    subparsers = parser.add_subparsers(dest="command", required=True, metavar="COMMAND")
    for name, command in COMMANDS.items():
        # An abbreviation that works today would break when a later release adds a flag.
        sub = subparsers.add_parser(
            name, help=command.help, description=command.help, allow_abbrev=False, usage=_usage(command)
        )
        for argument, settings in command.own.items():
            sub.add_argument(argument, **settings)
        sub.add_argument("--config", type=Path, metavar="FILE", help=f"options in TOML (otherwise ./{DEFAULT_FILE})")
        reading = sub.add_argument_group("how files are read")
        for option in command.options:
            (reading if option in READING else sub).add_argument(flag_of(option), **_flag_settings(option))
    return parser


def _usage(command: Command) -> str:
    return " ".join(["%(prog)s", *(name.upper() for name in command.own if not name.startswith("-")), "[options]"])


def _flag_settings(name: str) -> dict[str, Any]:
    option = FIELDS[name]
    text = option.metadata["help"].replace("%", "%%")
    if option.type is bool:
        return {"action": "store_true", "default": None, "help": text}
    if option.default not in (None, ()):
        text += f" (default {option.default})"
    action = "append" if option.metadata["repeat"] else "store"
    return {"action": action, "metavar": option.metadata["metavar"], "help": text}
