"""Parses the command line. The flags are made from the fields of `Config`."""

import argparse
import sys
from collections.abc import Sequence
from importlib.metadata import version
from itertools import takewhile
from pathlib import Path
from typing import Any, NoReturn

from fleetlife.address import without_passwords
from fleetlife.cli import mistakes
from fleetlife.cli.commands import COMMANDS, Command
from fleetlife.cli.help import EVERY_TOPIC, command_help, overview, topics_of
from fleetlife.config import Config
from fleetlife.config.loading import DEFAULT_FILE, FIELDS, configure, flag_of
from fleetlife.errors import InputError


def parse(arguments: Sequence[str] | None) -> tuple[Command, Config, argparse.Namespace]:
    """The command, its configuration, and its own arguments. Help and bad usage end in `SystemExit`."""
    words = list(sys.argv[1:] if arguments is None else arguments)
    if words[:1] == ["help"]:
        words = [*words[1:2], "--help", *words[2:]]
    if not words or words[0] not in COMMANDS:
        _answer_without_command(words)
    name, *rest = words
    _answer_help(name, rest)
    if unknown := mistakes.unknown_flags(name, rest):
        _refuse(f"fleetlife {name}", *unknown)
    command = COMMANDS[name]
    parsed, strays = _parser(name).parse_known_args(rest)
    if strays:
        remedy = " Put the flag before each value, as in `--fleet readings.csv`." if "fleet" in command.options else ""
        _refuse(
            f"fleetlife {name}", f"did not expect `{' '.join(strays)}`.{remedy} Quote a value that has spaces or *."
        )
    file = parsed.config or (DEFAULT_FILE if DEFAULT_FILE.is_file() else None)
    return command, configure({option: getattr(parsed, option) for option in command.options}, file), parsed


def _answer_without_command(words: list[str]) -> NoReturn:
    if not words:
        print(overview(), file=sys.stderr)
        sys.exit(InputError.exit_code)
    # These two may be abbreviated, since no flag will ever be added beside them.
    is_long = len(words[0]) > len("--")
    if is_long and "--version".startswith(words[0]):
        print(f"fleetlife {version('fleetlife')}")
    elif words[0] == "-h" or (is_long and "--help".startswith(words[0])):
        print(overview())
    else:
        _refuse("fleetlife", mistakes.unknown_command(words))
    sys.exit(0)


def _answer_help(name: str, words: list[str]) -> None:
    """Print the help and exit, if the words ask for it."""
    for place, word in enumerate(takewhile("--".__ne__, words)):
        flag, _, topic = word.partition("=")
        if flag not in ("-h", "--help"):
            continue
        topic, topics = topic or "".join(words[place + 1 : place + 2]), topics_of(COMMANDS[name])
        is_topic = topic in (*topics, EVERY_TOPIC)
        print(command_help(name, topic if is_topic else None))
        if topics and topic and not is_topic and not topic.startswith("-"):
            message = f"\nThere is no topic {topic!r}.{mistakes.suggestion(topic, topics)}"
            print(without_passwords(message), file=sys.stderr)
        sys.exit(0)


def _refuse(program: str, *messages: str) -> NoReturn:
    for message in messages:
        print(f"{program}: {without_passwords(message)}", file=sys.stderr)
    print(f"See `{program} --help`.", file=sys.stderr)
    sys.exit(InputError.exit_code)


class _Parser(argparse.ArgumentParser):
    def error(self, message: str) -> NoReturn:
        _refuse(self.prog, message)


def _parser(name: str) -> argparse.ArgumentParser:
    # An abbreviation that works today would break when a later release adds a flag.
    parser = _Parser(prog=f"fleetlife {name}", allow_abbrev=False, add_help=False)
    parser.set_defaults(command=name)
    for argument, settings in COMMANDS[name].own.items():
        parser.add_argument(argument, **settings)
    parser.add_argument("--config", type=Path)
    for option in COMMANDS[name].options:
        parser.add_argument(flag_of(option), **_flag_settings(option))
    return parser


def _flag_settings(name: str) -> dict[str, Any]:
    option = FIELDS[name]
    if option.type is bool:
        return {"action": "store_true", "default": None}
    return {"action": "append" if option.metadata["repeat"] else "store"}
