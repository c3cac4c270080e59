"""Reads a fleet that has no readings: a register of assets, a log of the work on them, or both.

Each unit gets two readings, at the start and the end of the time for which it was watched. Its events lie between.
"""

from collections.abc import Sequence
from dataclasses import replace
from pathlib import Path

import polars as pl

from fleetlife.config.input import InputOptions
from fleetlife.errors import InputError
from fleetlife.intake.formats.opening import small_source
from fleetlife.intake.formats.source import Source
from fleetlife.intake.layout import Layout, Shape, attribute_columns
from fleetlife.intake.names import find_name
from fleetlife.intake.register import assets, logs, watches
from fleetlife.intake.roles.attributes import review_attributes
from fleetlife.intake.roles.survey import Survey
from fleetlife.intake.rows.direct import ReadingsFile
from fleetlife.intake.rows.rejects import SCHEMA, Sifted
from fleetlife.intake.rows.tidy import Tidy
from fleetlife.intake.side_tables.events import gather_events
from fleetlife.intake.side_tables.parts import parts_in, review_parts
from fleetlife.wording import listing


def table_to_open(path: str | Path, options: InputOptions) -> str | Path:
    """The register, where `path` is only its log."""
    return options.units if options.units and _is_among(path, options.event_tables) else path


def as_register(survey: Survey, path: str | Path, known: Layout | None) -> Tidy | None:
    """The rows of a register or a log. None if the table at `path` is neither."""
    source, options = survey.source, survey.source.options
    is_log = _is_among(path, options.event_tables)
    is_given_so = is_log or (
        _is_among(path, [options.units]) and bool(options.event_tables or not assets.has_clock(survey))
    )
    if known and not known.shape.is_register:
        if is_given_so:
            raise InputError("The model was fitted on readings. Give --fleet PATH, or --start-over for a register.")
        return None
    is_log = is_log or (not is_given_so and logs.take_for_log(survey, path))
    if not (is_log or is_given_so or assets.is_register(survey)):
        return None
    if options.threshold:
        raise InputError(f"{source.title} has no readings to hold against --threshold. Drop it, or give --fleet.")

    if is_log:
        layout = logs.layout_of(survey)
        register = assets.of_log(survey, layout, _wanted(survey, known))
    else:
        layout, register = _read_register(survey, known, infers_attributes=not is_given_so)
    layout = replace(layout, by_part=(known or source.options).by_part)
    events = gather_events(source, layout)
    watched, events = watches.watch(source, register, events, layout)
    layout = replace(layout, parts=known.parts if known else parts_in(events))
    if layout.by_part:
        review_parts(source, layout, events, is_first=not known)
    return _as_rows(source, watched, register.attributes, events, layout, known)


def _is_among(path: str | Path, places: Sequence[str | Path | None]) -> bool:
    return str(path) in map(str, places)


def _read_register(survey: Survey, known: Layout | None, *, infers_attributes: bool) -> tuple[Layout, assets.Register]:
    options, columns = survey.source.options, assets.columns_of(survey, known)
    if options.event_tables:
        with small_source(options.event_tables[0], options, "events") as table:
            layout = logs.layout_of(Survey(table), columns.unit)
    elif time := columns.failed or columns.retired or (known and columns.installed):
        layout = Layout(columns.unit, time, survey.kind(time) == "date", shape=Shape(is_register=True))
    else:
        raise InputError(
            f"{survey.source.title} says nothing of failures. Give their log as --failures or --events, name a column "
            "of their dates with --failure-column, or give the units' readings as --fleet."
        )
    if known and known.time_is_date != layout.time_is_date:
        raise InputError("The model's log had another kind of time, dates or numbers. Add --start-over to fit anew.")
    wanted = _wanted(survey, known) + (assets.other_columns(survey, columns) if infers_attributes and not known else [])
    layout = replace(layout, shape=replace(layout.shape, install_column=columns.installed))
    return layout, assets.read(survey, columns, layout, list(dict.fromkeys(wanted)))


def _wanted(survey: Survey, known: Layout | None) -> list[str]:
    """The attributes that the user or the model names."""
    stated = survey.source.options.attributes
    if not known:
        return [survey.require(name, "--attributes") for name in stated]
    if any(find_name(name, [*known.attributes, *known.ignored]) is None for name in stated):
        raise InputError(
            "The model was fitted with other --attributes. Add --start-over to fit anew, or drop the flag."
        )
    if lacking := [name for name in known.attributes if not survey.find(name)]:
        raise InputError(f"{survey.source.title} lacks {listing(lacking)}, which the model uses. Add the column.")
    return list(known.attributes)


def _as_rows(
    source: Source,
    watched: pl.DataFrame,
    attributes: pl.DataFrame,
    events: pl.DataFrame,
    layout: Layout,
    known: Layout | None,
) -> Tidy:
    ends = [
        watched.filter(pl.col("begins") < pl.col("closes")).select("unit_id", "installed", time="begins", failed=False),
        watched.select("unit_id", "installed", time="closes", failed="is_gone"),
    ]
    rows = pl.concat(ends).select("unit_id", "time", age=pl.col("time") - pl.col("installed"), failed="failed")
    if known:
        layout = replace(known, unit_column=layout.unit_column, time_column=layout.time_column)
    else:
        source.db.register("watched", rows.to_arrow())
        layout = replace(review_attributes(source, "watched", layout, {}, attributes, events), joined_attributes=())
    columns = (
        attributes[name].cast(pl.String if name in layout.text_attributes else pl.Float64, strict=False).alias(column)
        for column, name in attribute_columns(layout).items()
    )
    rows = rows.with_columns(regime_label=pl.lit("")).join(attributes.select("unit_id", *columns), "unit_id", "left")
    source.db.register("register_rows", rows.sort("unit_id", "time").to_arrow())
    draft = ReadingsFile(source.scratch / "draft.parquet")
    source.write("from register_rows", draft.path)
    source.db.unregister("register_rows")
    return Tidy(draft.readings, layout, events, Sifted(0, SCHEMA.to_frame()), draft)
