"""Tells from a work order's status whether the work was carried out. One that was not ends no life."""

from collections import Counter
from collections.abc import Sequence

from fleetlife.intake.findings import Finding
from fleetlife.intake.names import words
from fleetlife.intake.roles.survey import Survey
from fleetlife.intake.side_tables.columns import stated_column
from fleetlife.wording import tally

# As Maximo, SAP and plain English have them. A status may hold several, and the first of these kinds decides.
_MEANINGS = (
    ("void", "can canc cancel cancelled canceled void voided rejected deleted duplicate aborted dlfl dlt ncmp not"),
    ("done", "comp complete completed close closed clsd done finished resolved teco cnf inprg progress started"),
    ("void", "wappr appr approved wsch wmatl wpcond crtd rel open new draft requested planned scheduled pending"),
    ("void", "waiting awaiting hold deferred postponed"),
)
_NAMES = {"status", "state", "wostatus"}


def meaning_of(status: str, stated: dict[str, str]) -> str | None:
    """Whether it is "done" or "void". None for a status that says neither."""
    own = set(words(status))
    known = (meaning for meaning, listed in _MEANINGS if own & set(listed.split()))
    return stated.get(status.lower()) or next(known, None)


def status_column(survey: Survey, others: Sequence[str]) -> str | None:
    """It is named like one and holds the words of one. A machine's status, such as "running", is no order's."""
    stated = survey.source.options.status_words
    named = (name for name in others if _NAMES & set(words(name)))
    likely = (name for name in named if any(meaning_of(value, stated) for value in survey.column(name).values))
    return stated_column(survey, "status") or next(likely, None)


def void_order(title: str, unit: str, time: float | None, kind: str, status: str) -> Finding:
    evidence = f"The order for a {kind} has the status {status!r}, so it was not carried out."
    return Finding("void_order", unit, title, time, evidence, "It ends no life.", f"--event-statuses {status}=done")


def unknown_statuses(title: str, statuses: Counter[str]) -> Finding:
    evidence = f"These statuses do not say whether the work was done: {tally(statuses)}."
    flag = f"--event-statuses {next(iter(statuses))}=void"
    return Finding("void_order", None, title, None, evidence, "The orders count as carried out.", flag)
