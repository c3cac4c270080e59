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

    events: Place | None = option(None, "failures, repairs and replacements: unit, time, kind", metavar="PATH")
    failures: Place | None = option(None, "a list in which every row is a failure: unit, time", metavar="PATH")
    replacements: Place | None = option(None, "a list in which every row is a replacement: unit, time", metavar="PATH")
    logs: Place | None = option(None, "errors and alarms to count as signals: unit, time, code", metavar="PATH")
    units: Place | None = option(None, "a register: your own columns about each unit, one row for each", metavar="PATH")
    renames: Place | None = option(None, "units that go on under another id: old, new", metavar="PATH")

    by_part: bool = option(False, "each part that the events name has its own age, lives and forecast")
    part_column: tuple[str, ...] = option(
        (), "column of events that names the part or mode, in each file", metavar="A,B"
    )
    as_of: str | None = option(None, "ignore every reading, event and log entry after this time", metavar="TIME")

    unit_column: str | None = option(None, "column that names the unit", metavar="NAME")
    time_column: str | None = option(None, "column of cycles, hours, dates or timestamps", metavar="NAME")
    age_column: str | None = option(None, "column of age, for units older than their record", metavar="NAME")
    failure_column: str | None = option(None, "column that is 1 or true where a unit failed", metavar="NAME")
    failure_value: tuple[str, ...] = option((), "the words of a status column that mean failure", metavar="A,B")
    entry_column: str | None = option(None, "in a table of lifetimes, the age when watching began", metavar="NAME")
    interval_columns: tuple[str, ...] = option(
        (), "in a table of lifetimes, the ages when last seen good and when found failed", metavar="A,B"
    )
    count_column: str | None = option(None, "in a table of lifetimes, how many units a row stands for", metavar="NAME")
    install_column: str | None = option(None, "in a register, the date or year of installation", metavar="NAME")
    retired_column: str | None = option(None, "in a register, the date of leaving service", metavar="NAME")
    attributes: tuple[str, ...] = option((), "further unit attributes, of the readings or of --units", metavar="A,B")
    settings: tuple[str, ...] | None = option(None, "columns of operating conditions ('' for none)", metavar="A,B")
    ignore: tuple[str, ...] = option((), "columns to leave out", metavar="A,B")
    keep: tuple[str, ...] = option((), "columns to use although they look like a leak or a clock", metavar="A,B")
    threshold: tuple[str, ...] = option(
        (), "limit at which a unit has failed, such as 'crack_mm>=49.8'", metavar="LIMIT", repeat=True
    )
    tag_column: str | None = option(None, "in a tall table, the column that names the sensor", metavar="NAME")
    value_column: str | None = option(
        None, "in a tall table, the column of readings; or a name for what columns of dates hold", metavar="NAME"
    )
    tag_pattern: str | None = option(None, "where a tag names its unit, such as '*/{unit}/{signal}'", metavar="PATTERN")
    file_pattern: str | None = option(
        None, "where a file or sheet names its unit, such as 'pump_{unit}_*'", metavar="PATTERN"
    )
    single_machine: bool = option(False, "all the readings are of one machine")
    resample: str | None = option(None, "make one reading of each such stretch of time, such as 1d", metavar="SPAN")
    missing_values: tuple[str, ...] = option(
        (), "further values that mean no reading, such as -1 or pressure=0", metavar="A,B"
    )
    running: str | None = option(None, "when a machine runs, such as 'rpm>100', or 'always'", metavar="RULE")
    stale_after: str | None = option(None, "silence after which a unit is stale, such as 14d", metavar="SPAN")
    event_columns: tuple[str, ...] = option(
        (), "columns of events and logs, such as unit=ASSETNUM,time=REPORTDATE,kind=WORKTYPE", metavar="A=X,B=Y"
    )
    event_kinds: tuple[str, ...] = option(
        (), "the work that ends a life, such as CM=failure,PM=replacement", metavar="A=X,B=Y"
    )
    same_failure_within: str | None = option(
        None, "failures of a unit this close together are one, such as 3d", metavar="SPAN"
    )
    event_statuses: tuple[str, ...] = option(
        (), "whether orders of a status were carried out, such as COMP=done,WSCH=void", metavar="A=X,B=Y"
    )
    log_start: str | None = option(None, "when the log of failures begins (otherwise inferred)", metavar="TIME")
    trust: tuple[str, ...] = option(
        (), "findings to overrule: a kind, a kind for one unit as in sensor_step=B27, or all", metavar="A,B"
    )
    date_format: str | None = option(None, "dmy, mdy, number, or a pattern such as '%d/%m/%Y %H:%M'", metavar="FORMAT")
    timezone: str | None = option(None, "zone of timestamps that state none (otherwise UTC)", metavar="ZONE")
    decimal: str | None = option(None, "decimal mark of numbers in text: point or comma", metavar="MARK")
    delimiter: str | None = option(None, "what separates fields: one character, tab or space", metavar="CHAR")
    encoding: str | None = option(None, "encoding of text without a byte-order mark, such as cp1251", metavar="NAME")
    sheet: str | None = option(None, "sheet of a workbook that has several", metavar="NAME")
    table: str | None = option(None, "table of a database that has several", metavar="NAME")
    max_rejected_share: float = option(0.05, "share of rejected rows past which the run stops", metavar="SHARE")
    max_missing_share: float = option(0.5, "share of missing signal values past which the run stops", metavar="SHARE")
    memory_limit: str | None = option(None, "memory that DuckDB may use before it spills, such as 2GB", metavar="SIZE")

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
