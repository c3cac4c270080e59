"""The commands and their flags. The flags are made from the fields of `Config`."""

import argparse
from collections.abc import Sequence
from importlib.metadata import version
from pathlib import Path
from typing import Any, NoReturn

from fleetlife.address import without_passwords
from fleetlife.cli import actions, analysts, inspection, lives
from fleetlife.cli.command import READING, Command
from fleetlife.config import Config
from fleetlife.config.loading import DEFAULT_FILE, FIELDS, configure, flag_of

# Each of these belongs only to the commands that name it.
INPUTS = ("history", "fleet", "events", "history_events", "truth", "append", "start_over", "same_fleet")
FORMAT: dict[str, dict[str, Any]] = {"--format": {"choices": ["table", "csv", "json"], "default": "table"}}


def _job(*inputs: str) -> tuple[str, ...]:
    return tuple(name for name in FIELDS if name in inputs or name not in INPUTS)


COMMANDS = {
    "demo": Command("run the whole job on a simulated fleet", actions.demo, ("out", "horizon", "methods", "quiet")),
    "run": Command(
        "the nightly job: take in, fit or adapt, score, check and publish",
        actions.run,
        _job("history", "fleet", "events", "history_events", "append", "start_over", "same_fleet"),
    ),
    "fit": Command("fit a model on past lives", actions.fit, _job("history", "events", "history_events")),
    "score": Command("forecast a fleet with the stored model", actions.score, _job("fleet", "events", "append")),
    "evaluate": Command(
        "score the published forecasts against --truth, or back-test on held-out units",
        actions.evaluate,
        _job("truth", "history", "events", "history_events"),
    ),
    "tune": Command(
        "try a grid of Markov chains on held-out units, and choose one for later fits",
        actions.tune,
        _job("history", "events", "history_events"),
    ),
    "publish": Command(
        "copy the published tables to PostgreSQL, without a run", actions.publish, ("out", "publish_to", "quiet")
    ),
    "models": Command("list the model versions and the decisions about them", actions.models, ("out",), FORMAT),
    "rollback": Command(
        "go back to an earlier model, and forecast the stored fleet with it",
        actions.rollback,
        _job(),
        {"version": {"nargs": "?", "type": int, "help": "the model to go back to (otherwise the one before)"}},
    ),
    "lives": Command("list the stored lives, and whether the model has learned them", lives.lives, ("out",), FORMAT),
    "forget": Command("leave stored lives out from now on, and refit without them", lives.forget, _job(), lives.CHOICE),
    "recall": Command("learn stored lives that were left out, and refit with them", lives.recall, _job(), lives.CHOICE),
    "sql": Command(
        "query the published tables",
        actions.sql,
        ("out",),
        {"query": {"help": "SQL in DuckDB's dialect"}} | FORMAT,
    ),
    **inspection.COMMANDS,
    **analysts.COMMANDS,
}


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
