"""What a command is."""

from argparse import Namespace
from collections.abc import Callable
from dataclasses import dataclass, field, fields
from typing import Any

from fleetlife.config import Config
from fleetlife.config.input import InputOptions

# The options that say how files are read.
READING = tuple(option.name for option in fields(InputOptions))


@dataclass(frozen=True)
class Command:
    help: str
    action: Callable[[Config, Namespace], None]
    # The fields of `Config` that it takes as flags.
    options: tuple[str, ...]
    # Arguments of this command alone, as `add_argument` takes them.
    own: dict[str, dict[str, Any]] = field(default_factory=dict)
