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
    *("text.js", "parts.js", "store.js", "filters.js", "search.js"),
    *("summary.js", "changes.js", "work.js", "statuses.js", "ledger.js", "supply.js", "attention.js", "outlook.js"),
    *("backtest.js", "trust.js", "life.js", "model.js"),
    *("evidence.js", "forecast.js", "unit.js", "main.js"),
)


def render(data: dict[str, Any], units: str) -> str:
    """`units` is already JSON."""
    scripts = [*(_read(VENDOR / name) for name in LIBRARIES), "\n".join(_read(PAGE / name) for name in SCRIPTS)]
    # The browser then runs these scripts and the files that they load from beside the report, and no other.
    hashes = (base64.b64encode(hashlib.sha256(script.encode()).digest()).decode() for script in scripts)
    return Template(_read(PAGE / "report.html")).substitute(
        allowed_scripts=" ".join(f"'sha256-{digest}'" for digest in hashes),
        style="".join(_read(PAGE / name) for name in ("screen.css", "phone.css", "print.css")),
        data=_inert(json.dumps(data, separators=(",", ":"), allow_nan=False)),
        units=_inert(units),
        scripts="\n".join(f"<script>{script}</script>" for script in scripts),
        licences=_read(VENDOR / "LICENSES.txt"),
    )


def _inert(text: str) -> str:
    """Without a "<", no id in the JSON can end the element that holds it."""
    return text.replace("<", "\\u003c")


def _read(path: Path) -> str:
    return path.read_text(encoding="utf-8")
