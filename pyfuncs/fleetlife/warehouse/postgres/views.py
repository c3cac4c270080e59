"""The wide views that BI tools read, so that a chart needs no join. Each is a file of SQL in `sql/`."""

import hashlib
from pathlib import Path
from string import Template
from typing import Any

from fleetlife.database import identifier
from fleetlife.postgres import rows
from fleetlife.warehouse.postgres.tables import text

VIEWS = {path.stem: path for path in sorted(Path(__file__).with_name("sql").glob("*.sql"))}


def renew_views(cursor: Any, schema: str, site_column: str | None) -> None:
    """A view is replaced only if its SQL has changed, since that waits for its readers."""
    # By way of JSON, so that the view does not keep a column of `units` from changing its type.
    site = f"to_jsonb(units) ->> {text(site_column)}" if site_column else "null::text"
    for name, path in VIEWS.items():
        sql, view = path.read_text(encoding="utf-8"), f"{identifier(schema)}.{name}"
        query = Template(sql).substitute(schema=identifier(schema), site=site)
        comment = f"{sql.splitlines()[0].removeprefix('-- ')} ({hashlib.sha256(query.encode()).hexdigest()[:8]})"
        if rows(cursor, "select obj_description(to_regclass($1), 'pg_class')", view) != [(comment,)]:
            cursor.execute(f"create or replace view {view} as {query}")
            cursor.execute(f"comment on view {view} is {text(comment)}")
