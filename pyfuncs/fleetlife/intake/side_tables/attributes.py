"""Joins the attributes that --units holds onto the readings."""

import polars as pl

from fleetlife.errors import InputError
from fleetlife.intake.formats.source import Source
from fleetlife.intake.ids import as_spelled_in
from fleetlife.intake.layout import Layout, attribute_columns
from fleetlife.intake.names import find_name
from fleetlife.intake.side_tables.units import read_unit_attributes
from fleetlife.wording import few, listing


def read_joined(source: Source, names: list[str]) -> pl.DataFrame:
    """unit_id and these columns of --units, as numbers or text."""
    path = source.options.units
    if not names:
        return pl.DataFrame(schema={"unit_id": pl.String})
    if path is None:
        raise InputError(
            f"{source.title} has no column {listing(names)}, which --attributes names. "
            "If a table of units holds it, give that as --units."
        )
    units = read_unit_attributes(path, source.options)
    found = {name: find_name(name, units.columns[1:]) for name in names}
    if lacking := [name for name, own in found.items() if own is None]:
        raise InputError(
            f"Neither {source.title} nor {path} has the column {listing(lacking)}, which --attributes names. "
            f"The latter has {listing(units.columns[1:])}."
        )
    columns = [units.get_column(own).alias(name) for name, own in found.items() if own]
    return pl.DataFrame([units["unit_id"], *(c if c.dtype == pl.String else c.cast(pl.Float64) for c in columns)])


def with_joined(source: Source, readings: str, layout: Layout, joined: pl.DataFrame) -> str:
    values = {}
    for column, name in attribute_columns(layout).items():
        if name in joined.columns[1:]:
            cell, is_text = f"own_{joined.columns.index(name)}", name in layout.text_attributes
            values[column] = f"as_id({cell}::varchar)" if is_text else f"try_cast({cell} as double)"
    if not values:
        return readings
    joined = as_spelled_in(joined, source.db.sql(f"select distinct unit_id from {readings}").pl()["unit_id"])
    numbered = joined.rename({name: f"own_{i}" for i, name in enumerate(joined.columns) if i})
    source.db.register("joined", numbered.to_arrow())
    if absent := source.values(f"select distinct unit_id from {readings} anti join joined using (unit_id) order by 1"):
        source.note(f"--units has no row for {few(absent)}, whose attributes are missing")
    own = ", ".join(f"{value} as {column}" for column, value in values.items())
    replaced = ", ".join(f"own.{column} as {column}" for column in values)
    return f"""(select readings.* replace ({replaced})
        from {readings} as readings left join (select unit_id, {own} from joined) as own using (unit_id))"""
