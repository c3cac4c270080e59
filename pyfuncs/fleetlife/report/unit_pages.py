"""Gives every unit a page: the most urgent in the report's own file, and the rest in script files beside it.

They are scripts because a page that is opened from a disk may run those, but may not fetch data. Their names hold the
publication's id, so that a report never shows another night's figures as its own.
"""

import shutil
from collections import defaultdict
from pathlib import Path
from typing import Any

import polars as pl

from fleetlife.numerics.distribution import LEVELS
from fleetlife.processes import release_memory
from fleetlife.report import unit_facts
from fleetlife.report.tables import Tables, is_clock
from fleetlife.report.urgency import DETAILED, MAILED, RANKED

FOLDER = "report_files"
# So many units are in the list of forecasts. Where each has parts to list too, a third as many are.
LISTED = 3000
ATTRIBUTES = 3
# A file holds `MAILED` detailed units, or so many others. So many files are made at a time, which bounds the memory.
UNITS_IN_A_FILE, FILES_AT_A_TIME = 2000, 50


class UnitPages:
    """It leaves the table `ranked` for the other sections. File 0 is the report itself."""

    def __init__(self, tables: Tables, manifest: dict[str, Any]) -> None:
        self._tables, self._stem = tables, f"{FOLDER}/{manifest['publication']}-"
        most = LISTED // 3 if tables.rows("select 1 from part_forecasts limit 1") else LISTED
        tables.execute(f"""
            create table ranked as
            select
                *, turn <= {DETAILED} as has_detail, turn <= {most} as is_listed,
                (least(turn, {DETAILED}) - 1) // {MAILED}
                    + ceil(greatest(turn - {DETAILED}, 0) / {UNITS_IN_A_FILE})::bigint as file
            from ({RANKED})
        """)
        self._last_file = tables.row("select coalesce(max(file), 0) as file from ranked")["file"]
        learned = {row["attribute"] for row in tables.rows("select distinct attribute from attribute_effects")}
        # A register may have dozens of columns, and those that the model reads say most about a unit.
        columns = tables.columns("units")[1:]
        self._attributes = sorted(columns, key=lambda name: name not in learned)[:ATTRIBUTES]
        # After a fit alone, the published past lives are not those among which the matches were found.
        scored_with = tables.row("select max(model_version) as version from rul_forecasts")["version"]
        self._has_matches = scored_with == manifest.get("model_version")
        self._listing = unit_facts.listing(self._attributes)
        self._detail = unit_facts.DETAIL | ({"similar_lives": unit_facts.SIMILAR_LIVES} if self._has_matches else {})

    def describe(self) -> dict[str, Any]:
        counts = self._tables.row("select count(*) as units, count(*) filter (file = 0) as mailed from ranked")
        limits = {"detailed": DETAILED, "ends": unit_facts.MOST_ENDS}
        return {
            "pages": counts | limits | {"files": self._stem if self._last_file else None},
            "attributes": self._attributes,
            "levels": LEVELS[unit_facts.DRAWN].round(6).tolist(),
            "past_lives": self._tables.rows(unit_facts.PAST_LIVES) if self._has_matches else [],
        }

    def mailed(self) -> str:
        """JSON of the first units' pages, and of what the list shows of the others."""
        listed = self._facts(self._listing, "is_listed")
        pages = self._facts(unit_facts.PAGE | self._detail, "file = 0")
        return _as_object({name: _as_columns(rows) for name, rows in (listed | pages).items()})

    def write_the_rest(self, tables: Path) -> None:
        shutil.rmtree(tables / FOLDER, ignore_errors=True)
        if not self._last_file:
            return
        (tables / FOLDER).mkdir()
        self._write(tables, "index", _as_columns(self._index()))
        for first in range(1, self._last_file + 1, FILES_AT_A_TIME):
            queries = self._listing | unit_facts.PAGE | (self._detail if first == 1 else {})
            self._narrow_to(f"file between {first} and {first + FILES_AT_A_TIME - 1}")
            places, files = self._tables.frame("select unit_id, file from scope"), defaultdict[int, dict](dict)
            for name, query in queries.items():
                rows = self._tables.frame(query).join(places, on="unit_id", maintain_order="left")
                for (file,), own in rows.partition_by("file", as_dict=True, include_key=False).items():
                    files[file][name] = _as_columns(own)
            for file, facts in files.items():
                self._write(tables, str(file), _as_object(facts))
            release_memory()

    def _index(self) -> pl.DataFrame:
        """What the search needs of every unit, most urgent first."""
        return self._tables.frame(f"""
            select unit_id, file, site, attributes, if(is_in_service, action, null) as action, status
            from ranked left join rul_forecasts using (unit_id) left join maintenance_actions using (unit_id)
            left join sites using (unit_id) left join ({unit_facts.attributes_of(self._attributes)}) using (unit_id)
            order by place
        """)

    def _facts(self, queries: dict[str, str], condition: str) -> dict[str, pl.DataFrame]:
        self._narrow_to(condition)
        return {name: self._tables.frame(query) for name, query in queries.items()}

    def _narrow_to(self, condition: str) -> None:
        self._tables.execute(f"""
            create or replace table scope as from ranked where {condition};
            create or replace table detailed as select unit_id from scope where has_detail
        """)

    def _write(self, tables: Path, name: str, content: str) -> None:
        (tables / f"{self._stem}{name}.js").write_bytes(f'receive("{name}",{content});\n'.encode())


def _as_columns(rows: pl.DataFrame) -> str:
    """JSON with a list for each column, which is smaller and quicker than an object for each row."""
    shorter = {pl.Float64(): pl.Float32(), pl.List(pl.Float64): pl.List(pl.Float32)}
    casts = {name: shorter[kind] for name, kind in rows.schema.items() if kind in shorter and not is_clock(name)}
    rows = rows.cast(pl.Schema(casts)).with_columns(pl.col(pl.Datetime).dt.strftime("%Y-%m-%d %H:%M"))
    return rows.select(pl.all().implode()).write_ndjson().rstrip()


def _as_object(members: dict[str, str]) -> str:
    return "{" + ",".join(f'"{name}":{content}' for name, content in members.items()) + "}"
