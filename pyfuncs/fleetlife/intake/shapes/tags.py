"""Splits the tags of a tall table into the unit and the signal."""

import re

from fleetlife.config.phrases import parse_pattern
from fleetlife.errors import InputError
from fleetlife.intake.roles.survey import Survey
from fleetlife.intake.thresholds import NEARLY_ALL
from fleetlife.wording import FEW, few

SEPARATORS = "/\\.:|_- "
_SMALLEST_GRID = 4  # two units with two signals each
_LEAST_FILL = 0.6  # of the grid; a unit may lack a sensor, but a cut in the wrong place leaves most of it empty


def guess_pattern(survey: Survey, column: str) -> str | None:
    """The pattern, if the tags are a grid of numbered units and their signals. Another grid needs the user's word."""
    rows = (f"select distinct squeezed({c.text}) from ({c.table.rows})" for c in survey.columns[column])
    tags = sorted(filter(None, survey.source.values(" union ".join(rows))))
    doubtful = None
    for mark in SEPARATORS:
        paths = [tag.split(mark) for tag in tags if mark in tag]
        if len(paths) < max(NEARLY_ALL * len(tags), _SMALLEST_GRID):
            continue
        # The deepest cut comes first, since the levels above a unit are sites and lines.
        for depth in reversed(range(1, min(map(len, paths)))):
            owners = {tuple(path[:depth]) for path in paths}
            units, signals = {owner[-1] for owner in owners}, {tuple(path[depth:]) for path in paths}
            if len(units) < 2 or len(signals) < 2 or len(paths) < _LEAST_FILL * len(owners) * len(signals):
                continue
            pattern = mark.join(["*"] * (depth - 1) + ["{unit}", "{signal}"])
            is_numbered = all(re.search(r"\d", unit) for unit in units) and len(units) == len(owners)
            if is_numbered and not all(re.search(r"\d", "".join(signal)) for signal in signals):
                return pattern
            doubtful = doubtful or pattern
    if doubtful:
        raise InputError(
            f"{survey.source.title} has no unit column, and tags like {few(tags[:: len(tags) // FEW + 1])} may hold "
            f"the unit. Say where with --tag-pattern, such as {doubtful!r}, or give --single-machine."
        )
    return None


def split_tags(survey: Survey, tags: list[str], pattern: str) -> list[tuple[str, str, str]]:
    """Each tag that fits the pattern, with its unit and its signal."""
    compiled, source = parse_pattern(pattern, "--tag-pattern", ("unit", "signal")), survey.source
    matches = {tag: compiled.fullmatch(tag) for tag in sorted(tags)}
    strays = [tag for tag, match in matches.items() if match is None]
    if len(strays) == len(tags):
        raise InputError(f"{source.title}: no tag fits {pattern!r}; it has {few(strays)}. Set --tag-pattern.")
    if strays:
        source.note(f"left out the tags {few(strays)}, which do not fit {pattern!r}")
    return [(tag, match["unit"], match["signal"]) for tag, match in matches.items() if match]
