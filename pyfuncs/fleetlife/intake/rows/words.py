"""Names the words that stand in columns of numbers."""

import re
from collections import Counter

from fleetlife.errors import InputError
from fleetlife.intake.formats import cells
from fleetlife.intake.layout import Layout
from fleetlife.intake.roles.survey import Survey
from fleetlife.wording import shortened, tally

_MOST_TYPOS = 2  # cells that may be misspelled in any file, however short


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
            if misspelled[name] > max(source.options.max_rejected_share * rows, _MOST_TYPOS):
                raise InputError(
                    f"{source.title}: many cells of {name!r}, such as {shortened(word)}, look like numbers and "
                    "cannot be read. Export them in one unit of measure, say how they are written with --decimal, "
                    "or name them in --missing-values."
                )
    if totals:
        source.note(f"{totals.total():,} words in columns of numbers count as missing readings: {tally(totals)}")
