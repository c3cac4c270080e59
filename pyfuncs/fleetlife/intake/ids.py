"""Recognises a unit under another spelling of its id, as another system or a spreadsheet writes it."""

import polars as pl


def id_key(ids: pl.Expr) -> pl.Expr:
    """The same for ids that differ only by case, spaces, zeros that pad a number, or a trailing .0."""
    plain = ids.str.to_lowercase().str.replace_all(r"\s", "").str.replace(r"^(\d+)\.0+$", "$1")
    return plain.str.replace_all(r"(^|[^\d.])0+(\d)", "${1}${2}")


def respellings(ids: pl.Series, units: pl.Series) -> dict[str, str]:
    """For each of the `ids` that is not among the `units`, the unit that it spells. None if it could be two."""
    others = pl.DataFrame({"id": ids.unique()}).remove(pl.col("id").is_in(units.implode()))
    if others.is_empty():
        return {}
    known = pl.DataFrame({"unit": units.unique()}).with_columns(key=id_key(pl.col("unit"))).unique("key", keep="none")
    return dict(others.with_columns(key=id_key(pl.col("id"))).join(known, on="key").sort("id")["id", "unit"].rows())


def as_spelled_in(rows: pl.DataFrame, units: pl.Series) -> pl.DataFrame:
    """A table with one row for each `unit_id`, under the ids of the `units`. A row under the very id comes first."""
    respelled = pl.col("unit_id").replace(respellings(rows["unit_id"], units))
    rows = rows.sort(respelled != pl.col("unit_id"), maintain_order=True).with_columns(respelled)
    return rows.unique("unit_id", keep="first", maintain_order=True)
