"""Finds the manual's pages, runs the commands that they show, and holds the output against the page."""

import math
import re
import shlex
from datetime import date
from itertools import takewhile

from jobs import fleetlife
from public_data import ROOT

PAGES = {
    path.relative_to(ROOT).with_suffix("").as_posix().removeprefix("docs/"): path
    for path in [ROOT / "README.md", ROOT / "benchmarks" / "README.md", *sorted((ROOT / "docs").rglob("*.md"))]
}
# Libraries round differently on different machines, and a fit carries that into its forecasts.
NUMBERS_WITHIN = {"rel_tol": 0.1, "abs_tol": 0.02}
DATES_WITHIN_DAYS = 2
_DATE = re.compile(r"\d{4}-\d\d-\d\d")
# Digits within a name, as in P-109 or rul_p50, are part of that word.
_FIGURE = re.compile(rf"(?<![\w.-])({_DATE.pattern}|-?\d+(?:,\d{{3}})*(?:\.\d+)?(?:e-?\d+)?)(?![\w-])")


def text_of(page):
    return PAGES[page].read_text(encoding="utf-8")


def blocks(page, language):
    return re.findall(rf"^```{language}\n(.*?)^```", text_of(page), re.DOTALL | re.MULTILINE)


def block(page, language, holding=""):
    """The one block of the page that holds these words."""
    [found] = [code for code in blocks(page, language) if holding in code]
    return found


def commands(script):
    """The words after `fleetlife`, in each command that starts with it. An indented line continues the one before."""
    lines = (shlex.split(line, comments=True) for line in re.split(r"\n(?! )", script.replace("\\\n", "")))
    return [words[1:] for words in lines if words[:1] == ["fleetlife"]]


def output_shown(page, script):
    """The block of text that comes right after a block of commands, if one does."""
    found = re.search(rf"^```sh\n{re.escape(script)}```\n\n```text\n(.*?)^```", text_of(page), re.DOTALL | re.MULTILINE)
    return found and found[1]


def follow(page, holding=""):
    """Run the block of commands that holds these words, check any output that the page shows, and return it."""
    script = block(page, "sh", holding)
    printed = [fleetlife(*words).out for words in commands(script)]
    if shown := output_shown(page, script):
        assert_shows(shown, "".join(printed))
    return printed


def assert_shows(shown, printed):
    assert shows(shown.splitlines(), printed.splitlines()), (
        f"The page shows:\n{shown}\nbut this was printed:\n{printed}"
    )


def shows(shown, printed):
    """Whether the lines agree one for one, where `...` stands for any number of them."""
    if shown[:1] == ["..."]:
        return any(shows(shown[1:], printed[start:]) for start in range(len(printed) + 1))
    if not shown or not printed:
        return shown == printed
    if shown[0].startswith("--"):
        # Noise may swap rows that nearly tie, so a table's rows may come in any order.
        end = len(list(takewhile(lambda line: line not in ("", "..."), shown)))
        shown, printed = ([lines[0], *sorted(lines[1:end]), *lines[end:]] for lines in (shown, printed))
    return _is_same_line(shown[0], printed[0]) and shows(shown[1:], printed[1:])


def _is_same_line(*lines):
    # The widths of a table's columns follow its figures.
    ours, theirs = (_FIGURE.split(re.sub(r"--+", "--", " ".join(line.split()))) for line in lines)
    return ours[::2] == theirs[::2] and all(map(_is_near, ours[1::2], theirs[1::2]))


def _is_near(*figures):
    if all(map(_DATE.fullmatch, figures)):
        ours, theirs = map(date.fromisoformat, figures)
        return abs((ours - theirs).days) <= DATES_WITHIN_DAYS
    if any(map(_DATE.fullmatch, figures)):
        return False
    return math.isclose(*(float(figure.replace(",", "")) for figure in figures), **NUMBERS_WITHIN)
