"""Opens a text file whatever its compression and encoding."""

import codecs
import gzip
import io
import re
from collections.abc import Iterator
from pathlib import Path
from typing import BinaryIO, cast

from fleetlife.errors import InputError
from fleetlife.intake.thresholds import MOST

MAX_LINE = 2_000_000  # characters; a file with no line breaks would otherwise be read into memory whole
_PROBE_BYTES = 1 << 18  # enough to meet a letter outside ASCII, if the names or the first ids have one
_MARKS = (
    (codecs.BOM_UTF32_LE, "utf-32"),
    (codecs.BOM_UTF32_BE, "utf-32"),
    (codecs.BOM_UTF8, "utf-8-sig"),
    (codecs.BOM_UTF16_LE, "utf-16"),
    (codecs.BOM_UTF16_BE, "utf-16"),
)
_CODE_PAGES = ["cp1252", "cp1250", "cp1251", "cp1253", "cp932", "gb18030", "cp949", "big5"]


def is_gzip(path: Path) -> bool:
    with path.open("rb") as stream:
        return stream.read(2) == b"\x1f\x8b"


def compression(path: Path) -> str:
    return "gzip" if is_gzip(path) else "none"


def _open(path: Path) -> BinaryIO:
    return cast(BinaryIO, gzip.open(path)) if is_gzip(path) else path.open("rb")


# In UTF-16 a digit or a Latin letter has one zero byte, always on the same side. Other text has none.
_LEAST_ZEROS, _ZEROS_TO_A_STRAY = 0.25, 10
# A binary file shows control characters from its start. Text has at most a stray one, such as a form feed.
_START_BYTES, _BYTES_TO_A_CONTROL = 4096, 50


def detect_encoding(path: Path, stated: str | None, *, whole: bool) -> tuple[str, bool]:
    """The encoding, and whether it is a guess. Unless `whole`, only the start of the file is looked at."""
    with _open(path) as stream:
        block = stream.read(_PROBE_BYTES)
        for mark, encoding in _MARKS:
            if block.startswith(mark):
                return encoding, False
        if block.count(0) > _LEAST_ZEROS * len(block):
            even, odd = block[0::2].count(0), block[1::2].count(0)
            if min(even, odd) < max(even, odd) / _ZEROS_TO_A_STRAY:
                return "utf-16-be" if even > odd else "utf-16-le", False
        start = block[:_START_BYTES]
        if len(re.findall(rb"[\x00-\x08\x0e-\x19]", start)) > len(start) / _BYTES_TO_A_CONTROL and not stated:
            raise InputError(f"{path} is not text, Parquet, a workbook or a database. Export it as CSV or Parquet.")
        decoder = codecs.getincrementaldecoder("utf-8")()
        plain = True
        try:
            while block:
                decoder.decode(block)
                plain &= block.isascii()
                block = stream.read(_PROBE_BYTES) if whole else b""
        except UnicodeDecodeError:
            if stated:
                return stated, False
            return ("utf-8" if not plain or _mostly_utf8(block) else _guess_code_page(block)), True
    # Valid UTF-8 is no accident, and --encoding may be meant for another file of the run.
    return stated if stated and plain else "utf-8", False


def _mostly_utf8(block: bytes) -> bool:
    """Whether this is UTF-8 into which some text of another code page was pasted."""
    text = block.decode("utf-8", errors="replace")
    stray = text.count("\ufffd")
    return len(re.findall(r"[^\x00-\x7f]", text)) - stray >= stray


def _as_western(error: UnicodeError) -> tuple[str, int]:
    assert isinstance(error, UnicodeDecodeError)
    return error.object[error.start : error.end].decode("cp1252", errors="replace"), error.end


codecs.register_error("fleetlife-western", _as_western)


# Western text has accents here and there; other scripts come in runs. On so few letters statistics tell less.
_MOST_ACCENTS_IN_A_ROW = 2


def _guess_code_page(block: bytes) -> str:
    foreign = re.findall(rb"[\x80-\xff]+", block)
    if sum(len(run) for run in foreign if len(run) > _MOST_ACCENTS_IN_A_ROW) < MOST * sum(map(len, foreign)):
        return "latin-1" if re.search(rb"[\x81\x8d\x8f\x90\x9d]", block) else "cp1252"
    from charset_normalizer import from_bytes

    lines = b"\n".join(line for line in block.splitlines() if not line.isascii())
    match = from_bytes(lines, cp_isolation=_CODE_PAGES).best()
    return match.encoding if match else "latin-1"


def read_lines(path: Path, encoding: str) -> Iterator[str]:
    """Lines with any line ending turned into a newline."""
    errors = "fleetlife-western" if encoding in ("utf-8", "utf-8-sig") else "strict"
    with io.TextIOWrapper(_open(path), encoding=encoding, errors=errors) as stream:
        number = 0
        try:
            while line := stream.readline(MAX_LINE + 1):
                number += 1
                if len(line) > MAX_LINE:
                    raise InputError(
                        f"{path}, line {number}, is longer than the limit of {MAX_LINE:,} characters. "
                        "Export a table with one reading to a line."
                    )
                yield line
        except UnicodeError:
            raise InputError(
                f"{path} is not valid {encoding} somewhere after line {number}. "
                "Name its encoding with --encoding, or save it again as UTF-8."
            ) from None
