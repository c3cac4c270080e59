"""The vars of a dbt project as a `Config`: the flag `--an-option` is the var `fleetlife__an_option`."""

import difflib
import re
from collections.abc import Sequence
from dataclasses import fields
from pathlib import Path
from typing import Any

from fleetlife.config import Config
from fleetlife.config.input import InputOptions
from fleetlife.config.limits import parse_limits
from fleetlife.config.loading import FIELDS, configure
from fleetlife.config.phrases import ALWAYS, parse_rule
from fleetlife.engine.decision_options import AMOUNTS
from fleetlife.errors import InputError
from fleetlife.intake.names import find_name
from fleetlife.wording import listing

PREFIX = "fleetlife__"
_OF_FILES = {"delimiter", "encoding", "file_pattern", "sheet", "table"}
# The options that reach intake or the graph. The rest steer the job, and would do nothing here.
OPTIONS = (
    {field.name for field in fields(InputOptions)} - _OF_FILES
    | {"policy", *AMOUNTS}
    | {name for name in FIELDS if name.startswith("chain")}
    | {"alert_window", "clock", "health_index", "history", "history_events", "horizon", "methods", "risk_horizons"}
)
NAMES = OPTIONS | {"readings", "signals", "registered_methods"}


def configure_vars(given: dict[str, Any], files: dict[str, Path], out: Path) -> tuple[Config, tuple[str, ...] | None]:
    """The options, with `files` in place of the given relations, and the signals if a var lists them."""
    values = {name.removeprefix(PREFIX): value for name, value in given.items() if value is not None}
    for name in sorted(values.keys() - NAMES):
        if name in FIELDS and name != "fleet":
            raise InputError(f"{PREFIX}{name} has no effect in dbt, as only the command has that option. Remove it.")
        close = difflib.get_close_matches(name, NAMES, 1)
        raise InputError(
            f"There is no var {PREFIX}{name}. "
            + (f"Did you mean {PREFIX}{close[0]}?" if close else "docs/guides/dbt.md lists the vars.")
        )
    if not files.keys() & {"readings", "units", "events", "failures"}:
        raise InputError(f"""Name the table of readings in a var: {PREFIX}readings: "{{{{ ref('my_readings') }}}}".""")
    options = {name: _as_typed(name, value) for name, value in values.items() if name in OPTIONS and value != ""}
    paths = {"fleet" if name == "readings" else name: path for name, path in files.items()}
    signals = values.get("signals")
    # Once the signals are listed, no name may make a setting of one.
    if "settings" in values or signals is not None:
        options.setdefault("settings", [])
    try:
        config = configure(options | paths | {"out": out, "quiet": True}).with_register_as("fleet")
    except InputError as error:
        raise InputError(in_terms_of_vars(str(error))) from None
    if isinstance(signals, str):
        signals = [name.strip() for name in signals.split(",") if name.strip()]
    return config, None if signals is None else tuple(map(str, signals))


def columns_to_read(columns: Sequence[str], signals: Sequence[str], config: Config, var: str) -> list[str]:
    """Those of a table's `columns` that are `signals`, or that another option names."""
    if not (config.unit_column or config.single_machine) or not config.time_column:
        raise InputError(
            f"{PREFIX}signals leaves out every column that no var names. Set {PREFIX}unit_column and "
            f"{PREFIX}time_column too."
        )
    if missing := [name for name in signals if not find_name(name, columns) and not find_name(name, config.ignore)]:
        raise InputError(
            f"{var} has no column {listing(missing)}, which {PREFIX}signals names. It has {listing(columns)}."
        )
    named = [
        *signals,
        *(value for name, value in vars(config).items() if name.endswith("_column") and isinstance(value, str)),
        *(config.settings or ()),
        *config.attributes,
        *config.keep,
        *(band.signal for band in parse_limits(config.threshold)),
        *([] if config.running in (None, ALWAYS) else [parse_rule(str(config.running)).column]),
    ]
    found = {find_name(name, columns) for name in named}
    return [column for column in columns if column in found]


def in_terms_of_vars(message: str) -> str:
    """A message of the command's, with vars for its flags."""

    def var(flag: re.Match[str]) -> str:
        name = "readings" if flag[1] == "fleet" else flag[1].replace("-", "_")
        return PREFIX + name if name in NAMES else flag[0]

    return re.sub(r"--([a-z]+(?:-[a-z]+)*)", var, message)


def _as_typed(name: str, value: Any) -> Any:
    """As on the command line. YAML makes a number of a column called 1, and `env_var` makes text of true."""
    if isinstance(value, list):
        return [str(item) for item in value]
    if isinstance(value, dict):
        return [f"{key}={item}" for key, item in value.items()]
    if FIELDS[name].type is bool:
        return {"true": True, "false": False}.get(str(value).lower(), value)
    return str(value)
