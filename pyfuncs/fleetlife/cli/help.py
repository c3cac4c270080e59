"""What `--help` prints: a command's usual options and examples first, and its other options a topic at a time."""

import shutil
import textwrap
from collections.abc import Iterable
from typing import Any

from fleetlife.cli.commands import COMMANDS, GROUPS, Command
from fleetlife.config.loading import DEFAULT_FILE, FIELDS, flag_of
from fleetlife.config.option import stated_default
from fleetlife.config.topics import TOPICS, Topic

EVERY_TOPIC = "all"
# Longer lines are hard to read, and a wider column of flags would leave their sentences too little room.
WIDEST_LINE, WIDEST_TERM = 110, 26

# A flag, command or topic, and what it is for.
Entry = tuple[str, str]

_CONFIG = (
    "--config FILE",
    f"A TOML file of options, with lines such as out = 'plant'. Flags win over it. The default is ./{DEFAULT_FILE}.",
)
_VALUES = {
    "PATH": "A PATH is a file, a folder, a glob, or an s3:// or postgresql:// address.",
    "SPAN": "A SPAN is a length of time: 12h, 3d or 2w if your data has dates, or a plain number in its own unit.",
}


def overview() -> str:
    return _page(
        "usage: fleetlife COMMAND [options]",
        _wrapped("Forecasts the remaining life of every machine in a fleet, and plans its maintenance."),
        *(_section(title, [(name, COMMANDS[name].help) for name in names]) for title, names in GROUPS.items()),
        _wrapped(
            "Start with `fleetlife demo`. `fleetlife COMMAND --help` shows a command's options and examples, "
            "and `fleetlife --version` shows the version."
        ),
    )


def topics_of(command: Command) -> dict[str, Topic]:
    """The topics, each with only the options that this command takes. None if its first page shows them all."""
    if not command.usual:
        return {}
    taken = {name: tuple(filter(command.options.__contains__, topic.options)) for name, topic in TOPICS.items()}
    return {name: Topic(TOPICS[name].title, options) for name, options in taken.items() if options}


def command_help(name: str, topic: str | None = None) -> str:
    """The command's first page, or the options of one of `topics_of` it, or with `EVERY_TOPIC` all its options."""
    command = COMMANDS[name]
    topics, own = topics_of(command), [_argument(*item) for item in command.own.items()]
    opening = _usage(name, command), _wrapped(command.help)
    if topics and topic:
        chosen = topics if topic == EVERY_TOPIC else {topic: topics[topic]}
        lists = {f"{each.title} ({key})": [*map(_option, each.options)] for key, each in chosen.items()}
        if topic == EVERY_TOPIC:
            lists = {"This command": [*own, _CONFIG]} | lists
        sections = (_section(title, entries) for title, entries in lists.items())
        return _page(opening[0], *sections, _values(entry for entries in lists.values() for entry in entries))
    entries = [*own, *map(_option, command.usual or command.options), _CONFIG]
    examples = "\n\n".join(f"  # {purpose}\n  fleetlife {name} {words}".rstrip() for purpose, words in command.examples)
    further = [*((key, each.title) for key, each in topics.items()), (EVERY_TOPIC, "Every option")]
    return _page(
        *opening,
        _section("The options that most people need" if topics else "Options", entries),
        _values(entries),
        f"{'Examples' if len(command.examples) > 1 else 'Example'}:\n{examples}",
        _section(f"For the other options, run `fleetlife {name} --help TOPIC`", further) if topics else "",
    )


def _usage(name: str, command: Command) -> str:
    words = (_argument(key, settings)[0] for key, settings in command.own.items() if not key.startswith("-"))
    return " ".join(["usage: fleetlife", name, *words, "[options]"])


def _option(name: str) -> Entry:
    field = FIELDS[name]
    value = "" if field.type is bool else " " + field.metadata["metavar"]
    default = stated_default(field)
    return flag_of(name) + value, field.metadata["help"] + (f" The default is {default}." if default else "")


def _argument(name: str, settings: dict[str, Any]) -> Entry:
    """An argument of one command alone."""
    value = "|".join(settings.get("choices", ())) or settings.get("metavar", "")
    shape = {"?": "[{}]", "*": "[{} ...]"}.get(settings.get("nargs", ""), "{}")
    term = f"{name} {shape.format(value)}".rstrip() if name.startswith("-") else shape.format(name.upper())
    return term, settings["help"]


def _values(entries: Iterable[Entry]) -> str:
    terms = " ".join(term for term, _ in entries)
    return "\n".join(_wrapped(meaning) for value, meaning in _VALUES.items() if value in terms)


def _section(title: str, entries: list[Entry]) -> str:
    width = max((len(term) for term, _ in entries if len(term) <= WIDEST_TERM), default=WIDEST_TERM)
    lines, margin = [f"{title}:"], " " * (width + 4)
    for term, text in entries:
        if len(term) > width:
            lines += [f"  {term}", _wrapped(text, margin, margin)]
        else:
            lines.append(_wrapped(text, f"  {term:{width}}  ", margin))
    return "\n".join(lines)


def _wrapped(text: str, first: str = "", later: str = "") -> str:
    width = max(min(shutil.get_terminal_size().columns - 1, WIDEST_LINE), 2 * WIDEST_TERM)
    # A flag or a pattern that is broken over two lines cannot be copied.
    return textwrap.fill(
        text, width, initial_indent=first, subsequent_indent=later, break_on_hyphens=False, break_long_words=False
    )


def _page(*paragraphs: str) -> str:
    return "\n\n".join(filter(None, paragraphs))
