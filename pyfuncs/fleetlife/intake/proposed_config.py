"""Writes what `inspect` decided as the options that would say the same."""

import json
import os
from dataclasses import fields
from typing import Any

from fleetlife.config.input import InputOptions
from fleetlife.intake.shapes import life_data, sensor_files

ADDED_COLUMNS = (*sensor_files.ADDED_COLUMNS, *life_data.ADDED_COLUMNS)


def as_toml(report: dict[str, Any], options: InputOptions) -> str:
    """The options that were given, and those that were inferred, each under its description."""
    shape, is_tall = report["shape"], len(report["shape"]["tag_columns"]) == 1
    sentinels = [f"{name}={code:.17g}" for name, codes in report["sentinels"].items() for code in codes]
    inferred = {
        "unit_column": report["unit_column"] if shape["unit_from"] == "column" else None,
        "single_machine": shape["unit_from"] == "nowhere",
        "time_column": None if shape["is_register"] else report["time_column"],
        "install_column": shape["install_column"],
        "failure_column": report["failure_column"],
        "failure_value": report["failure_values"],
        "entry_column": shape["entry_column"],
        "attributes": report["attributes"],
        "settings": report["settings"],
        "ignore": report["ignored"],
        "tag_column": shape["tag_columns"][0] if is_tall else None,
        "value_column": shape["value_column"],
        "tag_pattern": shape["tag_pattern"],
        "missing_values": list(dict.fromkeys([*options.missing_values, *sentinels])),
        "running": report["running"],
    }
    lines = [f"# How {json.dumps(report['path'])} was read. Edit a line, or delete it to have it inferred again."]
    for option in fields(InputOptions):
        given = getattr(options, option.name)
        found = None if inferred.get(option.name) in ADDED_COLUMNS else inferred.get(option.name)
        value = found or (None if given == option.default else given)
        if value is not None or option.name == "settings":
            # JSON's strings, numbers and lists are TOML's too.
            written = json.dumps(() if value is None else value, ensure_ascii=False, default=os.path.abspath)
            lines += ["", f"# {option.metadata['help']}", f"{option.name} = {written}"]
    return "\n".join(lines) + "\n"
