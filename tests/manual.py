"""Finds the manual's pages, and the code that they show."""

import re
import shlex

from public_data import ROOT

PAGES = {
    path.relative_to(ROOT).with_suffix("").as_posix().removeprefix("docs/"): path
    for path in [ROOT / "README.md", *sorted((ROOT / "docs").rglob("*.md"))]
}


def text_of(page):
    return PAGES[page].read_text(encoding="utf-8")


def blocks(page, language):
    return re.findall(rf"^```{language}\n(.*?)^```", text_of(page), re.DOTALL | re.MULTILINE)


def block(page, language, holding=""):
    """The one block of the page that holds these words."""
    [found] = [code for code in blocks(page, language) if holding in code]
    return found


def commands(script):
    """The words after `fleetlife`, on each line that starts with it."""
    lines = (shlex.split(line, comments=True) for line in script.splitlines())
    return [words[1:] for words in lines if words[:1] == ["fleetlife"]]
