"""A dashboard for Apache Superset over the wide views, as the ZIP archive that Superset imports."""

import uuid
import zipfile
from dataclasses import dataclass
from pathlib import Path
from typing import Any

import yaml

from fleetlife.address import Address
from fleetlife.project import read_yaml
from fleetlife.warehouse.postgres import schema_of

DASHBOARD = Path(__file__).with_name("superset.yml")
VERSION = {"version": "1.0.0"}

Asset = dict[str, Any]


@dataclass(frozen=True)
class _Ids:
    """The same for the same schema, so that a second import replaces the first."""

    address: Address

    def __call__(self, name: str) -> str:
        return str(uuid.uuid5(uuid.NAMESPACE_URL, f"{self.address.whole}::{schema_of(self.address)}#{name}"))


def write_dashboard(address: Address, path: Path) -> None:
    """The archive holds no password. Superset finds one as `psql` does, or asks for it."""
    design, ids = read_yaml(DASHBOARD), _Ids(address)
    charts = [chart for row in design["rows"] for chart in row]
    database = {"database_name": f"fleetlife ({schema_of(address)})", "sqlalchemy_uri": address.whole}
    assets: dict[str, Asset] = {
        "metadata": {"type": "Dashboard"},
        "databases/fleetlife": database | {"uuid": ids("database"), "extra": {}, "expose_in_sqllab": True},
        **{f"datasets/fleetlife/{view}": _dataset(view, columns, ids) for view, columns in design["views"].items()},
        **{f"charts/chart_{number}": _chart(chart, ids) for number, chart in enumerate(charts, 1)},
        "dashboards/fleetlife": _dashboard(design, charts, ids),
    }
    with zipfile.ZipFile(path, "w") as archive:
        for name, asset in assets.items():
            archive.writestr(f"fleetlife/{name}.yaml", yaml.safe_dump(asset | VERSION))


def _dataset(view: str, columns: dict[str, list[str]], ids: _Ids) -> Asset:
    described = [
        {"column_name": name, "verbose_name": label, "type": kind, "is_dttm": kind == "timestamp"}
        | dict.fromkeys(("groupby", "filterable", "is_active"), True)
        for name, (kind, label) in columns.items()
    ]
    own = {"table_name": view, "schema": schema_of(ids.address), "uuid": ids(view), "database_uuid": ids("database")}
    # A night's publication shows at the next load of the page.
    return own | {"columns": described, "metrics": [], "cache_timeout": -1}


def _chart(chart: Asset, ids: _Ids) -> Asset:
    def metric(label: str, sql: str) -> Asset:
        return {"expressionType": "SQL", "sqlExpression": sql, "label": label, "hasCustomLabel": True}

    metrics = [metric(*each) for each in chart.get("metrics", {}).items()]
    where = [{"expressionType": "SQL", "clause": "WHERE", "sqlExpression": chart.get("where", "true")}]
    params = {
        "viz_type": chart["kind"],
        "metrics": metrics,
        "metric": next(iter(metrics), None),
        "adhoc_filters": where,
    }
    own = {"slice_name": chart["title"], "viz_type": chart["kind"], "uuid": ids(chart["title"])}
    return own | {"dataset_uuid": ids(chart["view"]), "params": params | chart.get("params", {})}


def _dashboard(design: Asset, charts: list[Asset], ids: _Ids) -> Asset:
    def node(kind: str, name: str, children: list[str], **meta: Any) -> Asset:
        return {name: {"type": kind, "id": name, "children": children, "meta": meta}}

    rows = {f"ROW-{number}": row for number, row in enumerate(design["rows"], 1)}
    position: Asset = {"DASHBOARD_VERSION_KEY": "v2"}
    position |= node("ROOT", "ROOT_ID", ["GRID_ID"]) | node("GRID", "GRID_ID", [*rows])
    for name, row in rows.items():
        numbers = [charts.index(chart) + 1 for chart in row]
        position |= node("ROW", name, [f"CHART-{number}" for number in numbers], background="BACKGROUND_TRANSPARENT")
        for number, chart in zip(numbers, row, strict=True):
            size = {"width": 12 // len(row), "height": chart["height"], "sliceName": chart["title"]}
            position |= node("CHART", f"CHART-{number}", [], chartId=number, uuid=ids(chart["title"]), **size)
            position[f"CHART-{number}"]["parents"] = ["ROOT_ID", "GRID_ID", name]
    filters = [_filter(each, charts, ids) for each in design["filters"]]
    own = {"dashboard_title": design["title"], "uuid": ids("dashboard"), "published": True, "position": position}
    return own | {"slug": f"fleetlife-{ids('dashboard')[:6]}", "metadata": {"native_filter_configuration": filters}}


def _filter(given: Asset, charts: list[Asset], ids: _Ids) -> Asset:
    """One that `picks_one` begins on the first value, since a chart of every unit's history would say nothing."""
    picks_one = given.get("picks_one", False)
    others = [number for number, chart in enumerate(charts, 1) if chart["view"] not in given["views"]]
    return {
        "id": f"NATIVE_FILTER-{given['column']}",
        "name": given["title"],
        "type": "NATIVE_FILTER",
        "filterType": "filter_select",
        "targets": [{"column": {"name": given["column"]}, "datasetUuid": ids(given["views"][0])}],
        "controlValues": {"multiSelect": not picks_one, "defaultToFirstItem": picks_one, "searchAllOptions": picks_one},
        "requiredFirst": picks_one,
        "defaultDataMask": {"extraFormData": {}, "filterState": {}, "ownState": {}},
        "cascadeParentIds": [],
        "scope": {"rootPath": ["ROOT_ID"], "excluded": others},
    }
