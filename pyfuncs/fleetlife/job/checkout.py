"""A dbt-duckdb plugin that gives plain `dbt build` in the checkout a simulated fleet to build on."""

import tempfile
from pathlib import Path

from dbt.adapters.duckdb.plugins import BasePlugin
from duckdb import DuckDBPyConnection

from fleetlife.config import Config
from fleetlife.engine.sources import Sources
from fleetlife.intake import take_in
from fleetlife.lifecycle.recipes import recipe_for
from fleetlife.simulator import simulate
from fleetlife.warehouse.history import ran_to_failure
from fleetlife.warehouse.records import Records


class Plugin(BasePlugin):
    def configure_connection(self, conn: DuckDBPyConnection) -> None:
        if not conn.execute("from duckdb_schemas() where schema_name = 'intake'").fetchall():
            _load_simulated_fleet(conn)


def _load_simulated_fleet(connection: DuckDBPyConnection) -> None:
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
