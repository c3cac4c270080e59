"""Folders in which each file has one sensor of one unit. Together they are a tall table with its tags in the paths."""

import re
from dataclasses import dataclass

from fleetlife.intake.formats import cells
from fleetlife.intake.formats.table import Table
from fleetlife.intake.layout import Layout
from fleetlife.intake.names import suggests_index
from fleetlife.intake.roles.keys import named_units
from fleetlife.intake.roles.survey import Survey
from fleetlife.intake.shapes.machines import file_stems, files_overlap, time_column
from fleetlife.intake.shapes.tags import SEPARATORS
from fleetlife.intake.shapes.tall import suggests_quality, suggests_value
from fleetlife.wording import few

ADDED_COLUMNS = _UNIT, _SENSOR, _VALUE = "(unit in the path)", "(sensor of the file)", "(value)"


@dataclass(frozen=True)
class _File:
    folder: str
    stem: str
    column: str


def with_sensor_files_stacked(survey: Survey, known: Layout | None) -> Survey:
    """The survey of a tall table, if every file has a single column of readings and they are of several sensors."""
    source, options = survey.source, survey.source.options
    time = time_column(survey, known)
    if time is None or options.single_machine or options.file_pattern or options.tag_column or options.tag_pattern:
        return survey
    unit = survey.find(options.unit_column) or next(iter(named_units(survey, survey.names)), None)
    columns = [_only_reading(survey, table, {time, unit}) for table in source.tables]
    if None in columns:
        return survey
    files = [_files_of(table, str(column)) for table, column in zip(source.tables, columns, strict=True)]
    everyone = [file for own in files for file in own]
    sensors = _sensors(survey, everyone, known, time, has_unit=unit is not None)
    if sensors is None:
        return survey
    units = _units(sensors)
    for table, own in zip(source.tables, files, strict=True):
        table.rearrange([own[0].column], {_VALUE: cells.text(table, own[0].column)})
        table.add_column(_SENSOR, [sensors[file] for file in own])
        if unit is None:
            table.add_column(_UNIT, [units[file] for file in own])
    where = "" if unit else f", of the units {few(sorted(set(units.values())))}"
    source.note(f"took each file for one sensor: {few(sorted(set(sensors.values())))}{where}")
    survey.assume(unit_column=unit or _UNIT, time_column=time, tag_column=_SENSOR, value_column=_VALUE)
    return Survey(source)


def _files_of(table: Table, column: str) -> list[_File]:
    named = zip(table.paths, file_stems(table), strict=True)
    return [_File(path.absolute().parent.name, stem, column) for path, stem in named]


def _only_reading(survey: Survey, table: Table, keys: set[str | None]) -> str | None:
    aside = {survey.name_in(table, name) for name in (*keys, *survey.source.options.ignore)}
    free = [name for name in table.names if not (name in aside or suggests_index(name) or suggests_quality(name))]
    return free[0] if len(free) == 1 and survey.kind(str(survey.find(free[0]))) in ("number", "empty") else None


def _sensors(
    survey: Survey, files: list[_File], known: Layout | None, time: str, *, has_unit: bool
) -> dict[_File, str] | None:
    """Each file's sensor: its column's name, or where that is merely `value`, the name of the file or the folder."""
    columns = {survey.find(file.column) for file in files}
    if len(columns) > 1:
        # With a unit column, such files fill each other's gaps as they are.
        return None if has_unit else _as_the_columns_say(survey, files)
    if not (suggests_value(files[0].column) or survey.source.tables[0].headerless):
        return None
    stems, folders = {file.stem for file in files}, {file.folder for file in files}
    if known and len(known.signals) > 1 and stems <= set(known.signals):
        return {file: file.stem for file in files}
    if has_unit:
        is_by_sensor = len(stems) > 1 and not _are_numbered_alike(stems)
        return {file: file.stem for file in files} if is_by_sensor and _repeats_times(survey, time) else None
    is_grid = 1 < len(stems) < len(files) and len(folders) > 1
    # In folders that follow one another in time, such as one for each year, a file is a machine's.
    if not is_grid or not files_overlap(survey, time, stem=files[0].stem):
        return None
    is_by_folder = _are_numbered_alike(stems) and not _are_numbered_alike(folders)
    return {file: file.folder if is_by_folder else file.stem for file in files}


def _as_the_columns_say(survey: Survey, files: list[_File]) -> dict[_File, str]:
    """A column may name its unit too, as `P07.vibration` does."""
    by_stem = _are_numbered_alike({file.stem for file in files})
    return {
        file: _without(file.stem if by_stem else file.folder, str(survey.find(file.column))) or file.column
        for file in files
    }


def _repeats_times(survey: Survey, time: str) -> bool:
    """Whether a unit's time comes back in another file, as it does not where the files are sites or months."""
    unit = survey.find(survey.source.options.unit_column) or named_units(survey, survey.names)[0]
    rows = " union all ".join(
        f"select {cells.text(table, survey.require_in(table, unit))} as unit, {part} as part, file from ({table.rows})"
        for part, table in enumerate(survey.source.tables)
    )
    is_shared = survey.source.value(f"select count(distinct (unit, part, file)) > count(distinct unit) from ({rows})")
    return is_shared and files_overlap(survey, time)


def _units(sensors: dict[_File, str]) -> dict[_File, str]:
    """What is left of each path without its sensor: the folder, if the file's name goes with the sensor."""
    pairs = {(file.stem, sensor) for file, sensor in sensors.items()}
    if len(pairs) == len({stem for stem, _ in pairs}) == len({sensor for _, sensor in pairs}):
        return {file: file.folder for file in sensors}
    return {file: _without(sensor, file.stem) or file.folder for file, sensor in sensors.items()}


def _without(word: str, name: str) -> str:
    return re.sub(rf"(?i)(?<![^\W_]){re.escape(word)}(?![^\W_])", "", name).strip(SEPARATORS)


def _are_numbered_alike(names: set[str]) -> bool:
    return len({re.sub(r"\d+", "", name) for name in names}) == 1
