"""Puts the user's own names into messages."""

from collections import Counter
from collections.abc import Iterable

# What a message has room for: choices to pick from, mere examples, and the characters of one name or cell.
_CHOICES, FEW, _LONGEST_SHOWN = 12, 5, 60
_LONGEST_CAUSE = 300  # a library's error says what is wrong first, and may go on with a whole trace


def listing(names: Iterable[str], most: int = _CHOICES) -> str:
    return _joined(list(map(shortened, names)), most)


def few(names: Iterable[str]) -> str:
    return listing(names, FEW)


def tally(counts: Counter[str]) -> str:
    """The commonest words, each with its count."""
    return _joined([f"{shortened(word)} ({count:,})" for word, count in counts.most_common()], _CHOICES)


def shortened(name: str) -> str:
    return repr(name if len(name) <= _LONGEST_SHOWN else name[:_LONGEST_SHOWN] + "…")


def cause_of(error: Exception) -> str:
    return " ".join(str(error).split())[:_LONGEST_CAUSE]


def _joined(items: list[str], most: int) -> str:
    return ", ".join(items[:most]) + (f" and {len(items) - most} more" if len(items) > most else "")
