"""Stored readings have numbered columns. These functions say what the numbers mean when the layout has changed."""

from typing import Any

from fleetlife.intake import Layout
from fleetlife.intake.layout import attribute_columns, numeric_columns
from fleetlife.intake.names import find_name


def columns_of(layout: Layout) -> list[Any]:
    """What the numbered columns of the readings stand for."""
    names = [layout.settings, layout.labels, layout.signals, *filter(None, [layout.attributes])]
    return [layout.time_is_date, layout.age_column, *map(list, names)]


def typed_columns(layout: Layout) -> dict[str, tuple[str, str]]:
    """The user's name and the type of each numbered column."""
    names = numeric_columns(layout) | attribute_columns(layout)
    return {column: (name, "varchar" if name in layout.text_attributes else "double") for column, name in names.items()}


def signals_in_common(old: Layout, new: Layout) -> float:
    """The share of the signals, in the layout that has fewer, that the other has too."""
    if not (old.signals and new.signals):
        return float(old.signals == new.signals)
    shared = sum(find_name(name, old.signals) is not None for name in new.signals)
    return shared / min(len(old.signals), len(new.signals))


def can_project(old: Layout, new: Layout) -> bool:
    """Whether readings in the old layout tell anything in the new one."""
    return old.time_is_date == new.time_is_date and signals_in_common(old, new) > 0


def project(readings: str, old: Layout, new: Layout) -> str:
    """A query for the readings with the new layout's columns, matched by name. One that they lack is null."""
    if columns_of(old) == columns_of(new) and typed_columns(old) == typed_columns(new):
        return readings
    places = {name: column for column, (name, _) in typed_columns(old).items()}
    columns = {
        "age": "age" if new.age_column and find_name(new.age_column, [old.age_column or ""]) else "null::double",
        "failed": "failed",
        "regime_label": "regime_label" if old.labels == new.labels else "null::varchar",
    } | {
        column: f"try_cast({places.get(find_name(name, list(places)) or '', 'null')} as {kind})"
        for column, (name, kind) in typed_columns(new).items()
    }
    return f"select unit_id, time, {', '.join(f'{sql} as {name}' for name, sql in columns.items())} from ({readings})"
