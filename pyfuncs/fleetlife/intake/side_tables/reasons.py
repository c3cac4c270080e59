"""Tells from a work order why a unit was replaced, or what state it was found in."""

from collections.abc import Sequence

from fleetlife.intake.names import words
from fleetlife.intake.roles.survey import Survey
from fleetlife.intake.side_tables.columns import stated_column

# The kind of event that each word makes of a renewal. A reason may hold several, and the first of these kinds decides.
_KINDS = (
    ("scheduled", "no not nff ok good sound serviceable healthy"),
    ("failure", "failed broken seized burst ruptured"),
    (
        "worn",
        "worn wear degraded deteriorated damaged cracked leaking corroded poor bad condition predictive alarm cbm",
    ),
    ("scheduled", "scheduled schedule planned routine interval age calendar time hours campaign upgrade opportunistic"),
)
_NAMES = {"reason", "cause", "condition", "found", "asfound", "finding"}


def kind_by_reason(reason: str, stated: dict[str, str]) -> str | None:
    """ "failure", "worn" or "scheduled". None for a reason that says none of them."""
    own = set(words(reason))
    known = (kind for kind, listed in _KINDS if own & set(listed.split()))
    return stated.get(reason.lower()) or next(known, None)


def reason_column(survey: Survey, others: Sequence[str]) -> str | None:
    """It is named like one and holds the words of one."""
    stated = survey.source.options.reason_words
    named = (name for name in others if _NAMES & set(words(name)))
    likely = (name for name in named if any(kind_by_reason(value, stated) for value in survey.column(name).values))
    return stated_column(survey, "reason") or next(likely, None)
