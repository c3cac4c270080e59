"""A spreadsheet's rows of totals and averages, which would pass for units of a great age."""

from fleetlife.intake.formats.source import Source
from fleetlife.intake.formats.table import Table, literal

_WORDS = "(grand |sub-? ?)?totals?|sum|average|avg|mean|summe|gesamt|mittelwert|moyenne|totale|totaal|promedio"
_FAULT = "is a total of other rows, by its first cell; if it is a reading, give it another name"


def reject_totals(source: Source) -> None:
    """Give them a fault and no values, before anything is learned from the rows."""
    for table in source.tables:
        if table.details.keys() & {"delimiter", "sheet"} and (labels := _labels(source, table)):
            is_total = f"(file, c0) in ({', '.join(f'({file}, {literal(label)})' for file, label in labels)})"
            blanks = (f"if({is_total}, null, c{place}) as c{place}" for place in range(1, len(table.names)))
            fault = f"if({is_total}, {literal(_FAULT)}, fault) as fault"
            table.select(f"* replace ({', '.join([fault, *blanks])})")


def _labels(source: Source, table: Table) -> list[tuple[int, str]]:
    """Each with its file. A unit may have such a name too, but has more rows than one."""
    named = f"""
        select file, c0, trim(regexp_extract(c0, '(?i)^ *(.+ )??({_WORDS}):? *$', 1)) as of_what
        from ({table.rows}) where regexp_matches(c0, '(?i)(^| )({_WORDS}):? *$')
        group by all having count(*) = 1 or c0 ilike 'sub%total%'
    """
    found = source.query(named)
    # As in "Pump 7 Total", below the rows of Pump 7. A tag such as "Flow Total" is no sum of anything.
    summed = ", ".join(literal(of_what) for *_, of_what in found if of_what)
    groups = f"select file, trim(c0) from ({table.rows}) where trim(c0) in ({summed}) group by all having count(*) > 1"
    known = set(source.query(groups) if summed else ())
    return [(file, label) for file, label, of_what in found if not of_what or (file, of_what) in known]
