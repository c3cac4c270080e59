"""What the functions of the job return."""

import html
from pathlib import Path
from typing import Any

import polars as pl

from fleetlife.database import read_frame
from fleetlife.errors import InputError
from fleetlife.warehouse.folder import Warehouse

ROWS_SHOWN = 10


class Publication(dict[str, Any]):
    """The manifest that a command published, which also gives its tables and shows itself in a notebook."""

    def __init__(self, manifest: dict[str, Any], out: Path) -> None:
        super().__init__(manifest)
        self._folder = Warehouse(out).root / "runs" / manifest["publication"] / "tables"

    @property
    def report(self) -> Path:
        return self._folder / "report.html"

    def table(self, name: str) -> pl.DataFrame:
        """A table as this command left it. The warehouse keeps it until two more have published."""
        if name not in self["tables"]:
            raise InputError(f"There is no table {name!r}. The tables are {', '.join(sorted(self['tables']))}.")
        if not self._folder.exists():
            raise InputError(f"Later runs have replaced {self['publication']}. Use read_table for the latest tables.")
        return read_frame(self._folder / f"{name}.parquet")

    def __getattr__(self, name: str) -> pl.DataFrame:
        if name not in self.get("tables", ()):
            raise AttributeError(f"A publication has no table or attribute {name!r}.")
        return self.table(name)

    def __dir__(self) -> list[str]:
        return [*super().__dir__(), *self["tables"]]

    def _repr_html_(self) -> str:
        units = self.rul_forecasts.join(self.maintenance_actions.select("unit_id", "action"), on="unit_id")
        soonest = units.remove(status="stale").sort("rul_p05", "unit_id").head(ROWS_SHOWN)
        shown = soonest.select("unit_id", "action", pl.col("rul_p05", "rul_p50", "rul_p95").round_sig_figs(3), "status")
        sentences = [
            f"Model {self.get('model_version')} has forecast {len(units):,} units, in {self.get('time_unit')}.",
            *self.get("plan_warnings", ()),
            f"The report is {self.report}. Each of the {len(self['tables'])} tables is an attribute of this object.",
        ]
        with pl.Config(tbl_hide_dataframe_shape=True, tbl_hide_column_data_types=True, tbl_rows=ROWS_SHOWN):
            return "".join(f"<p>{html.escape(sentence)}</p>" for sentence in sentences) + shown._repr_html_()
