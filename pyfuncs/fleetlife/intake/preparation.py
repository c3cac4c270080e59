"""The two halves of cleaning: `settle` judges from all the rows, and `clean` applies that to the units of a shard.

A first file teaches what later ones follow.
"""

from dataclasses import dataclass, replace

import numpy as np
import polars as pl

from fleetlife.config.phrases import span_in_words
from fleetlife.intake.cleaning.frozen import blank_frozen
from fleetlife.intake.cleaning.habits import Sample, learn_habit, learn_spans
from fleetlife.intake.cleaning.meters import count_meter_faults
from fleetlife.intake.cleaning.rest import blank_rest, find_rule
from fleetlife.intake.cleaning.sentinels import BadValues, blank_sentinels, find_sentinels
from fleetlife.intake.formats.source import Source
from fleetlife.intake.layout import Grain, Layout, signal_columns
from fleetlife.intake.ledger import take_stock
from fleetlife.intake.names import find_name
from fleetlife.intake.roles.survey import Survey
from fleetlife.intake.rows.tidy import Tidy
from fleetlife.intake.rows.words import note_words
from fleetlife.intake.shapes.grain import as_scans, as_stretches, find_grain
from fleetlife.intake.shapes.life_data import read_inspections
from fleetlife.intake.shapes.lifetimes import entries_and_exits


@dataclass(frozen=True)
class Settled:
    # With the habits, the grain, the rule for running and the cadence.
    layout: Layout
    bad_values: BadValues
    events: pl.DataFrame
    appends: bool
    # The lives whose failure was only found at an inspection.
    inspections: pl.DataFrame | None = None


def settle(survey: Survey, tidy: Tidy, *, is_first: bool, appends: bool) -> Settled:
    source, readings, layout = survey.source, tidy.readings, tidy.layout
    # A model from before habits were kept has none, and then each file is judged by itself.
    learns = is_first or not layout.habits
    sample = Sample.of(source, readings, layout)
    if learns:
        trusted = {str(find_name(name, list(sample.columns))) for name in source.options.keep}
        layout = replace(layout, habits=learn_spans(sample, trusted))
    bad_values, habits = find_sentinels(source, readings, layout)
    if bad_values.worded:
        rows = source.value(f"select count(*) from {readings}")
        note_words(survey, layout, [bad_values.names[column] for column in bad_values.worded], rows)
    layout = replace(layout, habits=habits)
    if (blanked := bad_values.blanked(readings)) != readings:
        sample = Sample.of(source, blanked, layout)
    if learns:
        layout = replace(layout, habits={name: learn_habit(sample, name, habit) for name, habit in habits.items()})

    layout = replace(layout, grain=_grain(source, sample, layout))
    if layout.grain.scan_gap and not (layout.running and layout.cadence):
        sample = Sample.of(source, as_scans(source, blanked, layout), layout)
    if layout.running is None:
        layout = replace(layout, running=find_rule(sample, layout))
    cadence = max(sample.cadence(np.isfinite(sample.lives.time)) or 0, layout.grain.width or 0)
    layout = replace(layout, cadence=layout.cadence or cadence or None)
    inspections = read_inspections(survey, layout, readings) if layout.shape.last_good_column else None
    return Settled(layout, bad_values, tidy.events, appends, inspections)


def clean(source: Source, readings: str, settled: Settled) -> str:
    """The query for the clean readings, which is the one given if nothing needs work. Faults go into the books."""
    layout, events = settled.layout, settled.events
    readings = blank_sentinels(source, readings, settled.bad_values)
    if layout.grain.scan_gap:
        readings = as_scans(source, readings, layout)
    readings = blank_rest(source, readings, layout)
    readings = blank_frozen(source, readings, layout, appends=settled.appends)
    # A new part leaves its machine's meter running.
    count_meter_faults(source, readings, layout, events.filter(part="") if layout.by_part else events)

    watched = {column: name for column, name in signal_columns(layout).items() if name not in layout.ignored}
    if layout.age_column and not layout.shape.is_lifetimes and layout.age_column not in layout.signals:
        watched["age"] = layout.age_column
    take_stock(source, readings, watched, has_own_rates=layout.grain.has_own_rates)
    if layout.grain.width:
        readings = as_stretches(source, readings, layout, events)
    return entries_and_exits(source, readings, settled.inspections) if layout.shape.is_lifetimes else readings


def _grain(source: Source, sample: Sample, layout: Layout) -> Grain:
    """As stored. A later file may come from another system, whose sensors are not read together."""
    grain = layout.grain
    if not grain.has_own_rates:
        found = find_grain(sample, layout)
        grain = replace(found, scan_gap=max(found.scan_gap or 0, grain.scan_gap or 0) or None)
    grain = replace(grain, width=layout.resample or grain.width)
    if grain.scan_gap:
        source.note(
            f"rows within {span_in_words(grain.scan_gap, layout.time_is_date)} of the one before are one reading"
        )
    if grain.width:
        cause = "" if layout.resample else ", as the sensors have their own rates; --resample sets another"
        source.note(f"made one reading of every {span_in_words(grain.width, layout.time_is_date)}{cause}")
    return grain
