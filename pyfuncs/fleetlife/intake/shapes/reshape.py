"""Tries each shape in turn."""

from fleetlife.intake.layout import Layout, Shape
from fleetlife.intake.roles.survey import Survey
from fleetlife.intake.shapes.lifetimes import as_lifetimes
from fleetlife.intake.shapes.machines import with_units
from fleetlife.intake.shapes.tall import as_wide


def reshape(survey: Survey, known: Layout | None) -> tuple[Survey, Shape]:
    """A survey in which the unit, the time and each signal is a column, and the shape that the source had."""
    return as_wide(survey, known) or as_lifetimes(survey, known) or with_units(survey, known)
