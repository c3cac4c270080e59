"""A planner's notes: which of them are in force, and what they ask of the plan.

A note belongs to a part's present life, and is spent once its case closes. The same file may be given every night, so
spent notes are remembered too.
"""

import polars as pl

from fleetlife.planning.cases import IS_YOUNGER, KEY, CaseBook
from fleetlife.planning.lookup import Note
from fleetlife.planning.terms import SCHEDULE
from fleetlife.wording import few

WORDS = ("pin", "defer", "inspected", "dismiss")
QUIETING = ("inspected", "dismiss")
# As it is read. `time` is when the note was written, and `date` the one that it asks for.
GIVEN = pl.Schema({"unit_id": str, "named_part": str, "time": float, "note": str, "date": float, "comment": str})
# One row for each part that a note is about, with that part's state when the note was written.
_KEPT = pl.Schema(
    {"part": str, "case_id": str, "written": float, "age": float, "call": int, "sound_for": float, "is_spent": bool}
)
SCHEMA = pl.Schema({**GIVEN, **_KEPT})
_SAME_NOTE = ["unit_id", "named_part", "time", "note", "date"]
_WORD = pl.col("note")


def updated(
    kept: pl.DataFrame, given: pl.DataFrame | None, parts: pl.DataFrame, book: CaseBook, tell: Note
) -> pl.DataFrame:
    """The notes that were `kept`, and those newly `given`, oldest first. `parts` are those that are planned for."""
    if given is not None:
        given = given.unique(_SAME_NOTE, keep="last", maintain_order=True)
        kept = kept.join(given, on=_SAME_NOTE, how="left", nulls_equal=True, maintain_order="left", suffix="_tonight")
        kept = kept.with_columns(comment=pl.coalesce("comment_tonight", "comment")).drop("comment_tonight")
        new = given.join(kept, on=_SAME_NOTE, how="anti", nulls_equal=True, maintain_order="left")
        kept = pl.concat([kept, _attached(new, parts, tell)]).sort("written", maintain_order=True)
    tonight = parts.select(*KEY, "began_after", "lower_quartile", age_tonight="age", call_tonight="call")
    notes = kept.join(tonight, on=KEY, how="left", nulls_equal=True, maintain_order="left")
    closed = book.cases.drop_nulls("outcome")["case_id"].implode()
    # It is worse if it calls for more than it did, or if what was one chance in twenty of failing is now one in four.
    is_worse = (pl.col("call_tonight") > pl.col("call")) | (pl.col("lower_quartile") < pl.col("sound_for"))
    is_spent = pl.any_horizontal(
        "is_spent",
        pl.col("case_id").is_in(closed) & _WORD.ne_missing("dismiss"),
        pl.col("written") < pl.col("began_after"),
        IS_YOUNGER,
        _WORD.is_in(QUIETING) & is_worse,
    )
    return notes.with_columns(is_spent=is_spent.fill_null(False)).select(SCHEMA.names())


def _attached(new: pl.DataFrame, parts: pl.DataFrame, tell: Note) -> pl.DataFrame:
    """A note that names no part is about all of its machine's. A pin is about those with a case, or else the worst."""
    named, part = pl.col("named_part"), pl.col("part")
    rows = new.with_row_index("line").join(parts.select(*_STATE), on="unit_id", maintain_order="left")
    rows = rows.filter(named.is_null() | part.is_null() | (named.str.to_lowercase() == part.str.to_lowercase()))
    is_worst = pl.col("near_risk").rank("ordinal", descending=True).over("line") == 1
    is_meant = pl.when(pl.col("has_case").any().over("line")).then("has_case").otherwise(is_worst)
    rows = rows.filter(is_meant | _WORD.ne_missing("pin")).with_columns(written=pl.coalesce("time", "now"))
    if len(strays := new.with_row_index("line").join(rows, on="line", how="anti")):
        names = few(
            strays.select(pl.concat_str("unit_id", named, separator=" ", ignore_nulls=True))
            .to_series()
            .unique(maintain_order=True)
        )
        tell(f"--notes: {len(strays):,} are about nothing that is planned for tonight ({names}), so they do nothing.")
    if len(old := rows.filter(pl.col("written") < pl.col("began_after")).unique("line", maintain_order=True)):
        tell(f"--notes: {len(old):,} are of an earlier life ({few(old['unit_id'])}), so they do nothing.")
    # The readings that have come since a note was written may already be worse than those that its writer saw.
    is_earlier = (pl.col("written") < pl.col("last_reading_time")) & pl.col("earlier_call").is_not_null()
    state = {name: pl.when(is_earlier).then(f"earlier_{name}").otherwise(name) for name in ("call", "sound_for")}
    return rows.with_columns(**state, is_spent=False).select(pl.col(name).cast(kind) for name, kind in SCHEMA.items())


_STATE = (
    *(*KEY, "case_id", "has_case", "near_risk", "now", "last_reading_time", "began_after", "age"),
    *("call", "sound_for", "earlier_call", "earlier_sound_for"),
)


def heeded(parts: pl.DataFrame, notes: pl.DataFrame) -> pl.DataFrame:
    """Adds the `note` that governs, the latest `comment`, `pinned_in`, `not_before`, `is_quiet` and `is_dismissed`.

    A later pin or deferral replaces an earlier one. Only a dismissal undoes a pin.
    """
    is_dating = _WORD.is_in(["pin", "defer", "dismiss"])
    latest = (
        notes.remove("is_spent")
        .group_by(KEY)
        .agg(
            pl.col("note", "comment").drop_nulls().last(),
            dating=_WORD.filter(is_dating).last(),
            date=pl.col("date").filter(is_dating).last(),
        )
        .with_columns(note=pl.when(dating="pin").then("dating").otherwise("note"))
    )
    until, is_deferred = pl.col("date") - pl.col("now"), pl.col("not_before") > 0
    return (
        parts.join(latest, on=KEY, how="left", nulls_equal=True, maintain_order="left")
        .with_columns(
            pinned_in=pl.when(dating="pin").then(until),
            not_before=pl.when(dating="defer").then(until.clip(0)).otherwise(0.0),
            is_quiet=_WORD.is_in(QUIETING).fill_null(False),
            is_dismissed=_WORD.eq_missing("dismiss"),
        )
        .with_columns(
            own_call="call", call=pl.when(is_deferred).then(pl.col("call").clip(0, SCHEDULE)).otherwise("call")
        )
        .drop("dating", "date")
    )


def with_cases(notes: pl.DataFrame, jobs: pl.DataFrame) -> pl.DataFrame:
    """The notes to keep. One whose part had no case belongs to the first that it gets."""
    notes = notes.join(jobs.select(*KEY, opened="case_id"), on=KEY, how="left", nulls_equal=True, maintain_order="left")
    return notes.with_columns(case_id=pl.coalesce("case_id", "opened")).drop("opened")
