"""Builds a `Config` from flags, keyword arguments and `fleetlife.toml`."""

import difflib
import os
import tomllib
from contextlib import suppress
from dataclasses import fields
from pathlib import Path
from types import NoneType, UnionType
from typing import Any, get_args, get_origin

from fleetlife.address import Address, is_address, without_passwords
from fleetlife.config.job import Config
from fleetlife.config.phrases import Days, is_number, parse_span
from fleetlife.errors import InputError

DEFAULT_FILE = Path("fleetlife.toml")
FIELDS = {field.name: field for field in fields(Config)}
_EXPECTED = {int: "a whole number", float: "a number", bool: "true or false", str: "text", Path: "a path"}


def configure(given: dict[str, Any], file: Path | None = None) -> Config:
    """`given` wins over `file`. Paths in the file are relative to the file."""
    values: dict[str, Any] = {}
    if file is not None:
        for name, value in _convert(_read(file), f" in {file}").items():
            values[name] = file.parent / value if isinstance(value, Path) else value
    return Config(**values | _convert(given, ""))


def flag_of(name: str) -> str:
    return "--" + name.replace("_", "-")


def _read(file: Path) -> dict[str, Any]:
    try:
        return tomllib.loads(file.read_text(encoding="utf-8-sig"))
    except OSError as error:
        raise InputError(f"{file} cannot be read ({error.strerror}). Check the path of --config.") from None
    except (tomllib.TOMLDecodeError, UnicodeDecodeError) as error:
        raise InputError(f"{file} is not valid TOML ({error}). Write lines like: horizon = 125") from None


def _convert(values: dict[str, Any], where: str) -> dict[str, Any]:
    converted = {}
    for key, value in values.items():
        name = key.replace("-", "_")
        if name not in FIELDS:
            close = difflib.get_close_matches(name, FIELDS, 1)
            remedy = f"Did you mean {close[0]!r}?" if close else "See `fleetlife run --help` for the options."
            raise InputError(f"There is no option {key!r}{where}. {remedy}")
        if value is not None:
            converted[name] = _typed(name, value, where)
    return converted


def _typed(name: str, value: Any, where: str) -> Any:
    kind: Any = FIELDS[name].type
    kinds = get_args(kind) if isinstance(kind, UnionType) else (kind,)
    is_remote = isinstance(value, str | os.PathLike) and is_address(value)
    if Address in kinds and (is_remote or Path not in kinds):
        return _address(name, value, where)
    if Path in kinds and is_remote:
        raise InputError(f"{flag_of(name)}{where} must be a path on this machine, not an address.")
    kind, *others = (part for part in kinds if part not in (NoneType, Address))
    if get_origin(kind) is not tuple:
        # An option such as a number or a table is the first of these that it can be.
        for alternative in (kind, *others):
            with suppress(InputError):
                return _scalar(name, alternative, value, where)
        return _scalar(name, kind, value, where)
    if isinstance(value, str) and not FIELDS[name].metadata["repeat"]:
        value = [part.strip() for part in value.split(",") if part.strip()]
    items = value if isinstance(value, list | tuple) else [value]
    return tuple(_scalar(name, get_args(kind)[0], item, where) for item in items)


def _address(name: str, value: Any, where: str) -> Address:
    try:
        return value if isinstance(value, Address) else Address(str(value))
    except InputError as error:
        raise InputError(f"{flag_of(name)}{where}: {error}") from None


def _scalar(name: str, kind: type, value: Any, where: str) -> Any:
    accepted: dict[type, tuple[type, ...]] = {int: (int, str), float: (int, float, str), Path: (str, os.PathLike)}
    if FIELDS[name].metadata["metavar"].startswith("SPAN") and kind is float:
        if isinstance(value, Days):
            return value
        if isinstance(value, str) and not is_number(value.strip()):
            return Days(parse_span(value, flag_of(name), is_dated=True))
    try:
        if isinstance(value, accepted.get(kind, kind)) and isinstance(value, bool) == (kind is bool):
            if kind is not Path:
                return kind(value)
            if str(value):
                return Path(value).expanduser()
    except ValueError:
        pass
    raise InputError(without_passwords(f"{flag_of(name)}{where} must be {_EXPECTED[kind]}, not {value!r}."))
