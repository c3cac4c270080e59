"""Says what was probably meant by a command, flag or topic that does not exist."""

import re
from collections.abc import Collection, Sequence
from difflib import SequenceMatcher
from itertools import takewhile

from fleetlife.cli.commands import COMMANDS

# Less alike than this, as difflib measures it, two words have only chance letters in common.
LEAST_LIKENESS = 0.6
# A flag of another command is a slip for one of this command's only if the two are this alike.
SLIP_LIKENESS = 0.85
# As argparse has it, a negative number is no flag, and nor is anything with a space, such as SQL under a comment.
_FLAG = re.compile(r"--?[^\W\d][^ ]*")


def nearest(word: str, known: Collection[str], least: float = LEAST_LIKENESS) -> str | None:
    """The shortest name that the word begins, or else the one that is spelt most like it."""
    typed = word.lstrip("-").lower().replace("_", "-")
    bare = {name: name.lstrip("-") for name in known}
    if begun := [name for name in known if typed and bare[name].startswith(typed)]:
        return min(begun, key=len)
    likeness = {name: _likeness(typed, bare[name]) for name in known}
    return max((name for name in known if likeness[name] >= least), key=likeness.__getitem__, default=None)


def _likeness(typed: str, name: str) -> float:
    """From 0 to 1. The words of a name may have been typed in another order."""
    return 1.0 if sorted(typed.split("-")) == sorted(name.split("-")) else SequenceMatcher(None, typed, name).ratio()


def suggestion(word: str, known: Collection[str], least: float = LEAST_LIKENESS) -> str:
    """A question to add to a message, or nothing if no name is near."""
    return f" Did you mean {near}?" if (near := nearest(word, known, least)) else ""


def unknown_flags(name: str, words: Sequence[str]) -> list[str]:
    """A sentence or two about each flag among the words that this command does not take."""
    known, messages = COMMANDS[name].flags, []
    for place, word in enumerate(takewhile("--".__ne__, words)):
        flag = word.partition("=")[0]
        if not _FLAG.fullmatch(word) or flag in (*known, "-h"):
            continue
        if owners := [other for other, command in COMMANDS.items() if flag in command.flags]:
            near = suggestion(flag, known, SLIP_LIKENESS)
            messages.append(f"{flag} is not an option of this command, but of: {', '.join(owners)}.{near}")
        elif flag == "--version":
            messages.append("--version goes with no command. Run `fleetlife --version`.")
        else:
            value = [after for after in words[place + 1 : place + 2] if flag == word and not after.startswith("-")]
            messages.append(f"unknown option in `{' '.join([word, *value])}`.{suggestion(flag, known)}")
    return messages


def unknown_command(words: Sequence[str]) -> str:
    """About words that do not begin with a command."""
    if not words[0].startswith("-"):
        return f"there is no command {words[0]!r}.{suggestion(words[0], COMMANDS)}"
    flag = words[0].partition("=")[0]
    owners = [name for name, command in COMMANDS.items() if flag in command.flags]
    given = [word for word in words if word in COMMANDS]
    if not owners and (near := suggestion(flag, ("--help", "--version"))):
        return f"unknown option {flag}.{near}"
    example = [*given, *(["run"] if "run" in owners else owners), "run"][0]
    return f"the command comes before its options, as in `fleetlife {example} {flag} ...`."
