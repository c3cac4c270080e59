"""The commands that take published tables elsewhere."""

from fleetlife.cli.command import Command

COMMANDS: dict[str, Command] = {}
