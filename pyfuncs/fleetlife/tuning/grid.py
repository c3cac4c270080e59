"""Reads the configurations to try: the seed, or the user's file of the same form."""

import csv
from pathlib import Path

from fleetlife.config import ChainSettings
from fleetlife.config.loading import configure
from fleetlife.errors import InputError
from fleetlife.project import PROJECT

DEFAULT_GRID = PROJECT / "seeds" / "tuning_grid.csv"
# Each column is read, checked and defaulted as this option is.
OPTIONS = {
    "states": "chain",
    "bins": "chain_bins",
    "dimensions": "chain_dimensions",
    "window_length": "chain_window",
    "truncation": "chain_truncation",
    "bandwidth": "chain_bandwidth",
}


def read_grid(path: Path) -> list[ChainSettings]:
    try:
        rows = csv.DictReader(path.read_text(encoding="utf-8-sig").splitlines(), restval="", skipinitialspace=True)
    except OSError as error:
        raise InputError(f"{path} cannot be read ({error.strerror}). Check the path of --tuning-grid.") from None
    except UnicodeDecodeError:
        raise InputError(f"{path} is not text in UTF-8. Save the tuning grid as CSV.") from None
    names = rows.fieldnames or []
    for name in names:
        if name not in OPTIONS or names.count(name) > 1:
            raise InputError(
                f"{path} has an unknown or repeated column {name!r}. Name each once, from {', '.join(OPTIONS)}."
            )
    grid = [_settings(row, f"{path}, line {rows.line_num}") for row in rows]
    if not grid:
        raise InputError(f"{path} holds no configuration. Write one in each line, under {','.join(OPTIONS)}.")
    return grid


def _settings(row: dict[str, str], place: str) -> ChainSettings:
    if not row.keys() <= OPTIONS.keys():
        raise InputError(f"{place} has more cells than the header. Write decimals with a point.")
    try:
        return configure({OPTIONS[name]: cell.strip() or None for name, cell in row.items()}).chain_settings
    except InputError as error:
        raise InputError(f"{place}, whose cells stand for the --chain options: {error}") from None
