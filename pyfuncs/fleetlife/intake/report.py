"""How a path would be read, for programs and for people."""

import tempfile
import textwrap
from collections import Counter
from dataclasses import asdict
from pathlib import Path
from typing import Any

import duckdb

from fleetlife.address import as_place
from fleetlife.config.input import InputOptions
from fleetlife.intake.consistency.observing import observe
from fleetlife.intake.consistency.sampling import with_norms
from fleetlife.intake.consistency.stage import examine
from fleetlife.intake.findings import as_json, as_rows
from fleetlife.intake.formats.source import scan
from fleetlife.intake.layout import Layout
from fleetlife.intake.ledger import PROBLEMS, Ledger
from fleetlife.intake.preflight import refusals_and_cautions
from fleetlife.intake.readings import Intake, take_in
from fleetlife.intake.side_tables.parts import with_parts

# A screenful of rejected rows, or of signals with bad cells, and lines that fit a wide terminal.
_MOST_SHOWN, _LINE_WIDTH = 20, 110


def inspect(path: str | Path, options: InputOptions, layout: Layout | None = None) -> dict[str, Any]:
    """Reads the path exactly as a run would, and returns what it found as JSON values.

    With a `layout` it is one of a run's inputs, which are examined together, so the `findings` are left to the caller.
    """
    path = as_place(path)
    with tempfile.TemporaryDirectory(prefix="fleetlife-") as folder:
        ledger, file = Ledger(Path(folder) / "ledger"), Path(folder) / "readings.parquet"
        intake = take_in(path, options, file, layout, ledger=ledger)
        with duckdb.connect(config={"temp_directory": folder}) as db:
            quality = _quality(db, ledger)
            refusals, cautions = refusals_and_cautions(db, scan(file), intake, options)
            findings = [] if layout else _findings(db, f"from {scan(file)}", intake, options)
    layout = intake.layout
    return {
        "path": str(path),
        "rows": intake.rows,
        "units": intake.units,
        "unit_column": layout.unit_column,
        "time_column": layout.time_column,
        "time_is_date": layout.time_is_date,
        "time_of_day_column": layout.time_of_day_column,
        "age_column": layout.age_column,
        "failure_column": layout.failure_column,
        "settings": [*layout.settings, *layout.labels],
        "text_settings": list(layout.labels),
        "signals": list(layout.signals),
        "attributes": list(layout.attributes),
        "failure_values": list(layout.failure_values),
        "shape": layout.to_dict()["shape"],
        "grain": asdict(layout.grain),
        "running": layout.running,
        "signal_kinds": {name: habit.kind for name, habit in layout.habits.items() if name in layout.signals},
        "sentinels": {name: list(habit.sentinels) for name, habit in layout.habits.items() if habit.sentinels},
        "quality": quality,
        "events": dict(sorted(Counter(intake.events["kind"]).items())),
        "by_part": layout.by_part,
        "parts": list(layout.parts),
        "refusals": refusals,
        "cautions": cautions,
        "limits": [asdict(band) for band in layout.limits],
        "ignored": list(layout.ignored),
        "ignored_reasons": dict(layout.ignored),
        "duplicate_rows": intake.duplicate_rows,
        "rejected_rows": intake.rejected.height,
        "first_rejected": intake.rejected.head(_MOST_SHOWN).to_dicts(),
        "files": [asdict(file) for file in intake.files],
        "read_as": list(intake.read_as),
        "notes": list(intake.notes),
        "findings": findings,
    }


def _findings(
    db: duckdb.DuckDBPyConnection, readings: str, intake: Intake, options: InputOptions
) -> list[dict[str, Any]]:
    """A file by itself is its own norm. Nothing says that it is a history, so no life is taken to have failed."""
    events = with_parts(intake.events)
    layout = with_norms(db, readings, events, intake.layout, is_history=False)
    found = examine(db, readings, observe(db, readings, layout, options), events, layout, options)
    return as_json(as_rows([*intake.findings, *found.findings], layout))


def _quality(db: duckdb.DuckDBPyConnection, ledger: Ledger) -> dict[str, dict[str, int]]:
    """The cells of each signal that were missing or set aside, by cause."""
    causes = (*PROBLEMS, "at_rest")
    sums = ", ".join(f"sum({cause})::bigint" for cause in causes)
    rows = db.sql(f"select signal, {sums} from {scan(ledger.quality)} group by signal order by signal").fetchall()
    return {name: {c: n for c, n in zip(causes, counts, strict=True) if n} for name, *counts in rows if any(counts)}


def describe(report: dict[str, Any]) -> str:
    """The report of `inspect` as plain text."""
    by_reason: dict[str, list[str]] = {}
    for name, reason in report["ignored_reasons"].items():
        by_reason.setdefault(reason, []).append(name)
    entries = [
        *(("read as", ", ".join(f"{k}: {v}" for k, v in way.items() if k != "file")) for way in report["read_as"]),
        ("unit", report["unit_column"]),
        ("time", f"{report['time_column']} ({'dates' if report['time_is_date'] else 'numbers'})"),
        ("and", report["time_of_day_column"]),
        ("age", report["age_column"]),
        ("failure", report["failure_column"]),
        ("settings", ", ".join(report["settings"]) or "none"),
        ("signals", ", ".join(report["signals"]) or "none"),
        *(
            (f"{kind}s", ", ".join(n for n, k in report["signal_kinds"].items() if k == kind))
            for kind in ("counter", "count")
        ),
        ("running", report["running"]),
        ("events", _counted(report["events"])),
        ("parts" if report["by_part"] else "modes", ", ".join(report["parts"])),
        ("attributes", ", ".join(report["attributes"])),
        *(("fails at", _limit(band)) for band in report["limits"]),
        *(("ignored", f"{', '.join(names)}: {reason}") for reason, names in by_reason.items()),
        *(("cells", f"{name}: {_counted(counts)}") for name, counts in list(report["quality"].items())[:_MOST_SHOWN]),
        *(("rejected", f"{row['file']}, line {row['line']}, {row['reason']}") for row in report["first_rejected"]),
        *(
            ("note", note.removeprefix(f"{report['path']}: "))
            for note in report["notes"]
            if not _is_on_roles(report, note)
        ),
        *(("finding", _finding(row)) for row in report["findings"][:_MOST_SHOWN]),
        ("", f"and {more:,} more, which --json lists" if (more := len(report["findings"]) - _MOST_SHOWN) > 0 else None),
        *(("caution", caution) for caution in report["cautions"]),
    ]
    lines = [f"{report['path']}: {report['rows']:,} rows of {report['units']:,} units"]
    for label, text in entries:
        if text:
            lines += textwrap.wrap(
                text,
                _LINE_WIDTH,
                initial_indent=f"  {label:<12}",
                subsequent_indent=" " * 14,
                break_long_words=False,
                break_on_hyphens=False,
            )
    return "\n".join(lines)


def _finding(row: dict[str, Any]) -> str:
    about = ", ".join(filter(None, (row["finding"], row.get("origin"), row["unit_id"], row["subject"])))
    return f"{about}: {row['evidence']} {row['action']} ({row['overruled_by']})"


def _counted(counts: dict[str, int]) -> str:
    return ", ".join(f"{count:,} {name.replace('_', ' ')}" for name, count in counts.items())


def _is_on_roles(report: dict[str, Any], note: str) -> bool:
    return any(note.endswith(f"({reason}).") for reason in set(report["ignored_reasons"].values()))


def _limit(band: dict[str, Any]) -> str:
    sides = (("<=", band["lower"]), (">=", band["upper"]))
    return " or ".join(f"{band['signal']} {sign} {value:.12g}" for sign, value in sides if value is not None)
