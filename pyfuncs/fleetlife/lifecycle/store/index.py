"""The columns of state/lives/index.parquet, which is published as `stored_lives`, and ways to select its rows."""

from enum import StrEnum

import polars as pl


class Standing(StrEnum):
    LEARNED = "learned"
    NEW = "new"
    # Seen in service, and part of a rejected model. What was seen to happen is tried again with the next news.
    WAITING = "waiting"
    DECLINED = "declined"
    SET_ASIDE = "set_aside"
    FORGOTTEN = "forgotten"
    REPLACED = "replaced"


IN_USE = (Standing.LEARNED, Standing.NEW, Standing.WAITING)
INDEX = pl.Schema(
    {
        "entry": pl.Int64(),
        "record": pl.Int64(),
        # The number of the folder that holds its readings.
        "shelf": pl.Int64(),
        "batch": pl.Int64(),
        "standing": pl.String(),
        "origin": pl.String(),
        "source": pl.String(),
        "arrived_at": pl.Datetime("us"),
        # Whether the job saw the unit in service, which vouches for it.
        "was_in_service": pl.Boolean(),
        # Whether it changes readings or failures that had been stored, and does not only add to them.
        "corrects": pl.Boolean(),
        "unit_id": pl.String(),
        "first_time": pl.Float64(),
        "last_time": pl.Float64(),
        "readings": pl.Int64(),
        "failures": pl.Int64(),
        "time_decimals": pl.Int32(),
        # A hash of its first readings.
        "opening": pl.String(),
    }
)


def stands(*standings: Standing) -> pl.Expr:
    return pl.col("standing").is_in([standing.value for standing in standings])


def among(entries: pl.DataFrame, key: str = "entry") -> pl.Expr:
    return pl.col(key).is_in(entries[key].drop_nulls().implode())


def latest_versions(*entries: pl.DataFrame) -> pl.DataFrame:
    """Each record's latest entry among these."""
    return pl.concat(entries).sort("record", "entry").unique("record", keep="last", maintain_order=True)
