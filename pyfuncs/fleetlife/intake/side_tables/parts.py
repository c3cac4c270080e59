"""Finds the part, or the mode of failure, that each event names."""

from collections.abc import Collection, Sequence

import polars as pl

from fleetlife.errors import InputError
from fleetlife.intake.formats.source import Source
from fleetlife.intake.layout import Layout
from fleetlife.intake.names import name_key, suggests_index, suggests_mode, suggests_part
from fleetlife.intake.roles.survey import Survey
from fleetlife.wording import few, listing


def part_column(survey: Survey, others: Sequence[str], known: Collection[str], *, by_part: bool) -> str | None:
    """The one among the `others` that names parts. `known` are those that the model or an earlier table has."""
    if stated := [name for wanted in survey.source.options.part_column if (name := survey.find(wanted))]:
        return stated[0]
    others = [name for name in others if not suggests_index(name) and not survey.column(name).is_time_of_day]
    keys = set(map(name_key, known))
    familiar = [name for name in others if keys & set(map(name_key, survey.column(name).values))]
    # A table may give both the part and how it failed.
    named = sorted(filter(suggests_part, others), key=lambda name: suggests_mode(name) == by_part)
    found = [name for name in named if name in familiar or not survey.column(name).is_flag]
    if not by_part:
        return next(iter(found), None)
    texts = [name for name in others if survey.kind(name) == "text"]
    found = [name for name in found if name in familiar] or found or [name for name in familiar if name in texts]
    if not found and len(texts) > 1:
        raise InputError(
            f"{survey.source.title} has no column that is clearly the part, among {listing(texts)}. "
            "Name it with --part-column."
        )
    if not found and texts:
        survey.source.note(f"took {texts[0]!r} for the part; --part-column names another")
    return next(iter(found or texts), None)


def spelled_alike(events: pl.DataFrame, known: Collection[str]) -> pl.DataFrame:
    """Names that differ in case or spacing alone are one part, spelled as it is `known` or as it first comes."""
    spellings = {name_key(name): name for name in reversed([*known, *events["part"].unique(maintain_order=True)])}
    return events.with_columns(
        pl.col("part").replace({name: spellings[name_key(name)] for name in set(events["part"])})
    )


def with_parts(events: pl.DataFrame) -> pl.DataFrame:
    """The events with the column `part`, which is empty where one names no part or mode."""
    return events if "part" in events.columns else events.with_columns(part=pl.lit("", pl.String))


def parts_in(events: pl.DataFrame) -> tuple[str, ...]:
    return tuple(sorted(set(events["part"]) - {""}))


# Every machine has a life of every part, and past this many the names are more likely serial numbers.
MOST_PARTS = 100


def review_parts(source: Source, layout: Layout, events: pl.DataFrame, *, is_first: bool) -> None:
    """Refuse what cannot be forecast by part, and say what is made of events that name none."""
    if layout.limits or layout.failure_column:
        cause = f"--ignore {layout.failure_column!r}" if layout.failure_column else "drop --threshold"
        raise InputError(
            f"{source.title}: a failure column or a limit ends the life of a whole unit, and names no part. "
            f"With --by-part, give the failures as --failures or --events, and {cause}."
        )
    parts = parts_in(events)
    if is_first and not parts:
        raise InputError(
            "--by-part needs --failures or --events with a column that names the part. "
            "If there is one, name it with --part-column."
        )
    if len(parts) > MOST_PARTS and not source.options.part_column:
        raise InputError(
            f"The events name {len(parts):,} parts, such as {few(parts)}. --by-part needs the kind of part, "
            "and not its serial number: name that column with --part-column."
        )
    is_failure = pl.col("kind") == "failure"
    failed, renewed = parts_in(events.filter(is_failure)), parts_in(events.remove(is_failure))
    if is_first and failed and renewed and not set(failed) & set(renewed):
        source.note(
            f"the failures name {few(failed)} and the replacements {few(renewed)}, so no part has both; "
            "check --part-column and the spelling"
        )
    if is_first:
        source.note(f"each machine has the parts {listing(parts)}")
    elif new := [part for part in parts if part not in layout.parts]:
        source.note(f"the first model did not have the parts {few(new)}; a refit gives them to every machine")
    if count := len(events.filter(is_failure, part="")):
        source.note(f"{count:,} failures name no part, and count as failures of the part '(other)'")
    if count := len(events.filter(~is_failure, part="")):
        source.note(f"{count:,} repairs or replacements name no part, and renew every part of their machine")
