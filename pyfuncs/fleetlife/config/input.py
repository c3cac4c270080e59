"""What a user can say about how files are read."""

import codecs
import re
from dataclasses import dataclass

from fleetlife.address import Place
from fleetlife.config.limits import parse_limits
from fleetlife.config.option import option
from fleetlife.config.phrases import ALWAYS, parse_moment, parse_pairs, parse_pattern, parse_rule, parse_span
from fleetlife.errors import InputError

# The kinds of row in `data_findings`.
FINDINGS = (
    "cut_record",
    "earlier_export",
    "early_event",
    "late_event",
    "meter_jump",
    "renamed_unit",
    "respelled_id",
    "sensor_offset",
    "sensor_step",
    "short_export",
    "short_log",
    "silent_unit",
    "unknown_id",
    "unlogged_renewal",
    "vanished_units",
    "void_order",
)
_REASONS = ("failure", "worn", "scheduled")
_DELIMITERS = {"tab": "\t", "\\t": "\t", "space": " ", "comma": ",", "semicolon": ";"}
_DECIMALS = {".": ".", ",": ",", "point": ".", "comma": ","}


@dataclass(frozen=True, kw_only=True)
class InputOptions:
    """Whatever is left at None is inferred from the file."""

    events: Place | None = option(
        None,
        "A log of failures, repairs and replacements, with columns for the unit, the time and the kind of work.",
        metavar="PATH",
    )
    failures: Place | None = option(
        None, "A list in which every row is a failure, with columns for the unit and the time.", metavar="PATH"
    )
    replacements: Place | None = option(
        None, "A list in which every row is a replacement, with columns for the unit and the time.", metavar="PATH"
    )
    logs: Place | None = option(
        None,
        "A log of errors and alarms (unit, time, code). Their counts are used like sensor readings.",
        metavar="PATH",
    )
    units: Place | None = option(
        None,
        "A register with one row for each unit, and your own columns about it, such as its site or model.",
        metavar="PATH",
    )
    renames: Place | None = option(
        None, "A list of units whose id has changed, with the columns old and new.", metavar="PATH"
    )

    by_part: bool = option(
        False, "Give each part that the events name, such as a bearing or a seal, its own age and forecast."
    )
    part_column: tuple[str, ...] = option(
        (),
        "The column of events that names the part or the failure mode. List several if the files differ.",
        metavar="A,B",
    )
    as_of: str | None = option(
        None, "Replay a past night, by ignoring every reading, event and log entry after this time.", metavar="TIME"
    )

    unit_column: str | None = option(None, "The column that names the unit.", metavar="NAME")
    time_column: str | None = option(
        None, "The column that says when a reading was taken, in cycles, hours, dates or timestamps.", metavar="NAME"
    )
    age_column: str | None = option(
        None,
        "The column that gives a unit's age, such as an hour meter. Use it if units are older than their records.",
        metavar="NAME",
    )
    failure_column: str | None = option(
        None, "The column that is 1 or true on the row where a unit failed.", metavar="NAME"
    )
    failure_value: tuple[str, ...] = option(
        (), "The words that mean failure, if the failure column holds a status in words.", metavar="A,B"
    )
    entry_column: str | None = option(
        None, "In a table of lifetimes, the column that gives each unit's age when observation began.", metavar="NAME"
    )
    interval_columns: tuple[str, ...] = option(
        (),
        "In a table of lifetimes, the two columns that give the age when last seen good and when found failed.",
        metavar="A,B",
    )
    count_column: str | None = option(
        None, "In a table of lifetimes, the column that says how many units a row stands for.", metavar="NAME"
    )
    install_column: str | None = option(
        None, "In a register, the column that gives the date or year of installation.", metavar="NAME"
    )
    retired_column: str | None = option(
        None, "In a register, the column that gives the date on which a unit left service.", metavar="NAME"
    )
    attributes: tuple[str, ...] = option(
        (),
        "More columns to learn from that describe a unit, such as its model. They may be in the readings or in "
        "--units.",
        metavar="A,B",
    )
    settings: tuple[str, ...] | None = option(
        None,
        "The columns that hold operating conditions, such as load or speed. Give '' if there are none.",
        metavar="A,B",
    )
    ignore: tuple[str, ...] = option((), "The columns to leave out.", metavar="A,B")
    keep: tuple[str, ...] = option(
        (),
        "The columns to use as they are, even if they seem to give away the outcome or only to count time.",
        metavar="A,B",
    )
    threshold: tuple[str, ...] = option(
        (),
        "A limit at which a unit counts as failed, such as 'crack_mm>=49.8'. Repeat the flag for more limits.",
        metavar="LIMIT",
        repeat=True,
    )
    tag_column: str | None = option(
        None, "In a table with one row for each sensor and time, the column that names the sensor.", metavar="NAME"
    )
    value_column: str | None = option(
        None,
        "In a table with one row for each sensor and time, the column of readings. In a table with a column for "
        "each date, a name for what those columns hold.",
        metavar="NAME",
    )
    tag_pattern: str | None = option(
        None,
        "Where to find the unit and the sensor in a historian's tag, such as '*/{unit}/{signal}'.",
        metavar="PATTERN",
    )
    file_pattern: str | None = option(
        None, "Where to find the unit in the name of a file or sheet, such as 'pump_{unit}_*'.", metavar="PATTERN"
    )
    single_machine: bool = option(False, "Take all the readings to be of one machine.")
    resample: str | None = option(
        None, "Combine the readings in each period of this length, such as 1d, into one.", metavar="SPAN"
    )
    missing_values: tuple[str, ...] = option(
        (), "More values that mean there was no reading, such as -1, or pressure=0 for one column.", metavar="A,B"
    )
    running: str | None = option(
        None,
        "A rule that says when a machine is running, such as 'rpm>100'. Give 'always' if it is never at rest.",
        metavar="RULE",
    )
    stale_after: str | None = option(
        None, "How long a unit may go without a reading before it is marked as stale, such as 14d.", metavar="SPAN"
    )
    event_columns: tuple[str, ...] = option(
        (),
        "What the columns of events and logs are called, such as unit=ASSETNUM,time=REPORTDATE,kind=WORKTYPE.",
        metavar="A=X,B=Y",
    )
    event_kinds: tuple[str, ...] = option(
        (), "What your codes for kinds of work mean, such as CM=failure,PM=replacement.", metavar="A=X,B=Y"
    )
    same_failure_within: str | None = option(
        None, "Count failures of a unit as one if they are this close together, such as 3d.", metavar="SPAN"
    )
    event_statuses: tuple[str, ...] = option(
        (),
        "Which statuses of a work order mean that it was carried out, such as COMP=done,WSCH=void.",
        metavar="A=X,B=Y",
    )
    log_start: str | None = option(
        None, "When the log of failures begins. By default this is inferred from the data.", metavar="TIME"
    )
    trust: tuple[str, ...] = option(
        (),
        "Overrule findings about the data that you know to be wrong. Give a kind of finding, a kind for one unit as "
        "in sensor_step=B27, or all.",
        metavar="A,B",
    )
    date_format: str | None = option(
        None, "How dates are written: dmy, mdy, number, or a pattern such as '%d/%m/%Y %H:%M'.", metavar="FORMAT"
    )
    timezone: str | None = option(
        None, "The time zone of timestamps that do not state one. The default is UTC.", metavar="ZONE"
    )
    decimal: str | None = option(None, "The decimal mark of numbers in text files: point or comma.", metavar="MARK")
    delimiter: str | None = option(
        None, "What separates the fields of a text file: one character, tab or space.", metavar="CHAR"
    )
    encoding: str | None = option(
        None, "The encoding of text files that have no byte-order mark, such as cp1251.", metavar="NAME"
    )
    sheet: str | None = option(None, "The sheet to read, if a workbook has several.", metavar="NAME")
    table: str | None = option(None, "The table to read, if a database has several.", metavar="NAME")
    max_rejected_share: float = option(
        0.05, "Stop the run if more than this share of the rows cannot be used.", metavar="SHARE"
    )
    max_missing_share: float = option(
        0.5, "Stop the run if more than this share of the sensor values is missing.", metavar="SHARE"
    )
    memory_limit: str | None = option(
        None, "How much memory DuckDB may use before it works on disk, such as 2GB.", metavar="SIZE"
    )

    def __post_init__(self) -> None:
        parse_limits(self.threshold)
        _ = self.event_roles, self.event_words, self.status_words
        for entry in self.trust:
            if entry.partition("=")[0] not in ("all", *FINDINGS):
                raise InputError(f"--trust {entry!r} is no kind of finding. Choose from {', '.join(FINDINGS)} or all.")
        for name in ("resample", "stale_after", "same_failure_within"):
            self.span(name, is_dated=True)
        if len(self.interval_columns) not in (0, 2):
            raise InputError("--interval-columns takes two names: the age when last good, and that when found failed.")
        if self.running not in (None, ALWAYS):
            parse_rule(str(self.running))
        if self.tag_pattern is not None:
            parse_pattern(self.tag_pattern, "--tag-pattern", ("unit", "signal"))
        if self.file_pattern is not None:
            parse_pattern(self.file_pattern, "--file-pattern", ("unit",))
        if not 0 <= self.max_rejected_share <= 1:
            raise InputError(f"--max-rejected-share must lie between 0 and 1, not {self.max_rejected_share}.")
        if self.memory_limit is not None and not re.fullmatch(r"(?i)\d+(\.\d+)? ?[KMGT]i?B", self.memory_limit):
            raise InputError(f"--memory-limit {self.memory_limit!r} is not a size. Write it like 2GB or 500MB.")
        if self.decimal is not None and self.decimal not in _DECIMALS:
            raise InputError(f"--decimal must be point or comma, not {self.decimal!r}.")
        if self.separator is not None and (len(self.separator) != 1 or self.separator in '"\r\n'):
            raise InputError(f"--delimiter must be one character, tab or space, not {self.delimiter!r}.")
        if self.date_format not in (None, "dmy", "mdy", "number") and "%" not in str(self.date_format):
            raise InputError(f"--date-format must be dmy, mdy or a pattern like '%d/%m/%Y', not {self.date_format!r}.")
        if self.encoding is not None:
            try:
                "".encode(codecs.lookup(self.encoding).name)
            except (LookupError, ValueError):
                raise InputError(f"--encoding {self.encoding!r} is unknown. Try utf-8, cp1252 or shift_jis.") from None

    def span(self, name: str, *, is_dated: bool) -> float | None:
        """An option that is a length of time, on the scale of the time column."""
        text = getattr(self, name)
        return None if text is None else parse_span(text, "--" + name.replace("_", "-"), is_dated=is_dated)

    def latest_known(self, *, is_dated: bool) -> float | None:
        """--as-of, on the scale of the time column."""
        return self.moment("as_of", is_dated=is_dated)

    def moment(self, name: str, *, is_dated: bool) -> float | None:
        """An option that is a point in time, on the scale of the time column."""
        text, flag = getattr(self, name), "--" + name.replace("_", "-")
        return None if text is None else parse_moment(text, flag, self.timezone, is_dated=is_dated)

    @property
    def event_tables(self) -> tuple[Place, ...]:
        return tuple(filter(None, (self.events, self.failures, self.replacements)))

    @property
    def event_roles(self) -> dict[str, str]:
        return parse_pairs(
            self.event_columns, "--event-columns", keys=("unit", "time", "kind", "status", "reason", "code")
        )

    @property
    def event_words(self) -> dict[str, str]:
        return parse_pairs(
            self.event_kinds, "--event-kinds", values=(*_REASONS, "repair", "replacement", "start", "end", "none")
        )

    @property
    def reason_words(self) -> dict[str, str]:
        """`--event-kinds` names reasons too."""
        return {word: kind for word, kind in self.event_words.items() if kind in _REASONS}

    @property
    def status_words(self) -> dict[str, str]:
        return parse_pairs(self.event_statuses, "--event-statuses", values=("done", "void"))

    @property
    def separator(self) -> str | None:
        return None if self.delimiter is None else _DELIMITERS.get(self.delimiter, self.delimiter)

    @property
    def decimal_mark(self) -> str | None:
        return None if self.decimal is None else _DECIMALS[self.decimal]
