"""Puts the user's own names into messages."""

from collections.abc import Iterable

# A file that was misread can have a whole line for a name.
LONGEST_NAME = 60


def listing(names: Iterable[str], most: int = 12) -> str:
    quoted = [repr(name if len(name) <= LONGEST_NAME else name[:LONGEST_NAME] + "…") for name in names]
    return ", ".join(quoted[:most]) + (f" and {len(quoted) - most} more" if len(quoted) > most else "")
