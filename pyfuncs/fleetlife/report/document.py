"""Joins the page, its style, its scripts and its data into one file."""

import base64
import hashlib
import json
from pathlib import Path
from string import Template
from typing import Any

PAGE, VENDOR = Path(__file__).parent / "page", Path(__file__).parent / "vendor"
LIBRARIES = ("d3.min.js", "plot.min.js")
SCRIPTS = (
    "text.js",
    "parts.js",
    "filters.js",
    "summary.js",
    "work.js",
    "supply.js",
    "attention.js",
    "outlook.js",
    "unit.js",
    "backtest.js",
    "trust.js",
    "life.js",
    "model.js",
    "main.js",
)


def render(data: dict[str, Any]) -> str:
    scripts = [*(_read(VENDOR / name) for name in LIBRARIES), "\n".join(_read(PAGE / name) for name in SCRIPTS)]
    # The browser then runs these scripts and no other, and fetches nothing.
    hashes = (base64.b64encode(hashlib.sha256(script.encode()).digest()).decode() for script in scripts)
    return Template(_read(PAGE / "report.html")).substitute(
        allowed_scripts=" ".join(f"'sha256-{digest}'" for digest in hashes),
        style=_read(PAGE / "screen.css") + _read(PAGE / "print.css"),
        # Without a "<", no id can end the element that holds it.
        data=json.dumps(data, separators=(",", ":"), allow_nan=False).replace("<", "\\u003c"),
        scripts="\n".join(f"<script>{script}</script>" for script in scripts),
        licences=_read(VENDOR / "LICENSES.txt"),
    )


def _read(path: Path) -> str:
    return path.read_text(encoding="utf-8")
