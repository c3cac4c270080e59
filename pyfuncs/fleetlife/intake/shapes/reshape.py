"""Tries each shape in turn."""

from dataclasses import replace

from fleetlife.intake.layout import Layout, Shape
from fleetlife.intake.roles.date_pieces import DATE, with_whole_dates
from fleetlife.intake.roles.survey import Survey
from fleetlife.intake.shapes.lifetimes import as_lifetimes
from fleetlife.intake.shapes.machines import with_units
from fleetlife.intake.shapes.periods import with_periods_as_rows
from fleetlife.intake.shapes.sensor_files import with_sensor_files_stacked
from fleetlife.intake.shapes.tall import as_wide


def reshape(survey: Survey, known: Layout | None) -> tuple[Survey, Shape]:
    """A survey in which the unit, the time and each signal is a column, and the shape that the source had."""
    dated = with_whole_dates(survey, _claimed(survey, known))
    long = with_periods_as_rows(dated, known)
    survey = with_sensor_files_stacked(long, known)
    survey, shape = as_wide(survey, known) or as_lifetimes(survey, known) or with_units(survey, known)
    return survey, replace(shape, has_period_columns=long is not dated)


def _claimed(survey: Survey, known: Layout | None) -> list[str | None]:
    """The columns that the user or the model has given a role."""
    options = survey.source.options
    time = None if options.time_column == DATE else options.time_column
    stated = [time, options.age_column, *(options.settings or ()), *options.attributes, *options.keep]
    if known:
        stated += [None if known.time_is_date else known.time_column, *known.settings, *known.labels, *known.signals]
    return [*stated, *options.ignore, *(known.attributes if known else ())]
