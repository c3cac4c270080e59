"""Names the words that stand in columns of numbers."""

import re
from collections import Counter

from fleetlife.errors import InputError
from fleetlife.intake.formats import cells
from fleetlife.intake.layout import Layout
from fleetlife.intake.roles.survey import Survey

_SHOWN = 6


def note_words(survey: Survey, layout: Layout, names: list[str], rows: int) -> None:
    """Stops where many of a column's "words" are numbers in a spelling that was not understood."""
    source, counts = survey.source, Counter[tuple[str, str]]()
    for table in source.tables:
        own = {
            name: found for name in names if (found := survey.name_in(table, name)) and table.storage(found) == "text"
        }
        words = [
            f"if({cells.number(table, found)} is null, {cells.text(table, found)}, null)" for found in own.values()
        ]
        if words:
            for position, word, count in source.query(f"""
                select position, tidy(word), count(*)
                from (select unnest([{", ".join(words)}]) as word,
                    unnest(range({len(words)})) as position from ({table.rows}))
                where word is not null and not is_missing(word) group by all
            """):
                counts[list(own)[position], word] += count
    misspelled, totals = Counter[str](), Counter[str]()
    for (name, word), count in sorted(counts.items()):
        totals[word] += count
        if re.match(r"[-+<>]?\d", word) and word not in layout.missing_values:
            misspelled[name] += count
            if misspelled[name] > max(source.options.max_rejected_share * rows, 2):
                raise InputError(
                    f"{source.title}: many cells of {name!r}, such as {word[:40]!r}, look like numbers and cannot be "
                    "read. Say how they are written with --decimal, or name them in --missing-values."
                )
    if totals:
        listed = ", ".join(f"{word[:40]!r} ({count:,})" for word, count in totals.most_common(_SHOWN))
        more = f" and {len(totals) - _SHOWN:,} more" if len(totals) > _SHOWN else ""
        source.note(f"{totals.total():,} words in columns of numbers count as missing readings: {listed}{more}")
