"""Renders the project's macros without dbt, so that their SQL can be held against other implementations."""

import jinja2

from public_data import ROOT


def render(call, **context):
    macros = "".join(path.read_text() for path in sorted((ROOT / "macros").glob("*.sql")))
    return jinja2.Environment(extensions=["jinja2.ext.do"]).from_string(macros + call).render(**context).strip()
