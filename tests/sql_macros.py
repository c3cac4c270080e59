"""Renders the project's macros without dbt, so that their SQL can be held against other implementations."""

import jinja2

from public_data import ROOT


def render(call, **context):
    # Only dbt knows the tags of a materialization.
    paths = [path for path in sorted((ROOT / "macros").glob("*.sql")) if path.stem != "materializations"]
    macros = "".join(path.read_text() for path in paths)
    return jinja2.Environment(extensions=["jinja2.ext.do"]).from_string(macros + call).render(**context).strip()
