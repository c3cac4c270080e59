"""The dbt-duckdb plugin: registers the UDFs, and gives plain `dbt build` a simulated fleet to build on."""

import tempfile
from pathlib import Path
from typing import Any

from dbt.adapters.duckdb.plugins import BasePlugin
from duckdb import DuckDBPyConnection

from fleetlife.bridge import udfs


class Plugin(BasePlugin):
    def initialize(self, config: dict[str, Any]) -> None:
        self._simulates = bool(config.get("simulate"))

    def configure_connection(self, conn: DuckDBPyConnection) -> None:
        udfs.register(conn)
        if self._simulates and not conn.execute("from duckdb_schemas() where schema_name = 'intake'").fetchall():
            _load_simulated_fleet(conn)


def _load_simulated_fleet(connection: DuckDBPyConnection) -> None:
    from fleetlife.config import Config
    from fleetlife.intake import take_in
    from fleetlife.job.fitting import recipe_for
    from fleetlife.job.history import ran_to_failure
    from fleetlife.job.sources import Records, Sources
    from fleetlife.simulator import simulate

    config, layout, records = Config(), None, []
    with tempfile.TemporaryDirectory() as name:
        for seed, fleet in enumerate([simulate(20), simulate(20, seed=1, in_service=True, first_unit=21)]):
            raw, taken = Path(name, f"raw_{seed}.parquet"), Path(name, f"taken_{seed}.parquet")
            fleet.readings.write_parquet(raw)
            layout = take_in(raw, config, taken, layout).layout
            records.append(Records.of_files([taken]))
        assert layout is not None
        history = ran_to_failure(connection, records[0])
        sources = Sources(config, recipe_for(config, layout), "simulated", 1, history=history, fleet=records[1])
        sources.load(connection, copy=True)
