"""Splits the tags of a tall table into the unit and the signal."""

import re

from fleetlife.config.phrases import parse_pattern
from fleetlife.errors import InputError
from fleetlife.intake.formats import cells
from fleetlife.intake.names import listing
from fleetlife.intake.roles.survey import Survey

_SEPARATORS = "/\\.:|_- "


def guess_pattern(survey: Survey, column: str) -> str | None:
    """The pattern, if the tags are a grid of numbered units and their signals. Another grid needs the user's word."""
    rows = (
        f"select distinct squeezed({cells.text(c.table, c.name)}) from ({c.table.rows})" for c in survey.columns[column]
    )
    tags = sorted(tag for (tag,) in survey.source.query(" union ".join(rows)) if tag)
    doubtful = None
    for mark in _SEPARATORS:
        paths = [tag.split(mark) for tag in tags if mark in tag]
        if len(paths) < max(0.9 * len(tags), 4):
            continue
        # The deepest cut comes first, since the levels above a unit are sites and lines.
        for depth in reversed(range(1, min(map(len, paths)))):
            owners = {tuple(path[:depth]) for path in paths}
            units, signals = {owner[-1] for owner in owners}, {tuple(path[depth:]) for path in paths}
            if len(units) < 2 or len(signals) < 2 or len(paths) < 0.6 * len(owners) * len(signals):
                continue
            pattern = mark.join(["*"] * (depth - 1) + ["{unit}", "{signal}"])
            is_numbered = all(re.search(r"\d", unit) for unit in units) and len(units) == len(owners)
            if is_numbered and not all(re.search(r"\d", "".join(signal)) for signal in signals):
                return pattern
            doubtful = doubtful or pattern
    if doubtful:
        raise InputError(
            f"{survey.source.title} has no unit column, and tags like {listing(tags[:: len(tags) // 3], 3)} may hold "
            f"the unit. Say where with --tag-pattern, such as {doubtful!r}, or give --single-machine."
        )
    return None


def split_tags(survey: Survey, tags: list[str], pattern: str) -> list[tuple[str, str, str]]:
    """Each tag that fits the pattern, with its unit and its signal."""
    compiled, source = parse_pattern(pattern, "--tag-pattern", ("unit", "signal")), survey.source
    matches = {tag: compiled.fullmatch(tag) for tag in sorted(tags)}
    strays = [tag for tag, match in matches.items() if match is None]
    if len(strays) == len(tags):
        raise InputError(f"{source.title}: no tag fits {pattern!r}; it has {listing(strays, 3)}. Set --tag-pattern.")
    if strays:
        source.note(f"left out the tags {listing(strays, 4)}, which do not fit {pattern!r}")
    return [(tag, match["unit"], match["signal"]) for tag, match in matches.items() if match]
