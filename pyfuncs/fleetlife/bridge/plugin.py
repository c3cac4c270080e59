"""The dbt-duckdb plugin, which registers the UDFs."""

from dbt.adapters.duckdb.plugins import BasePlugin
from duckdb import DuckDBPyConnection

from fleetlife.bridge import udfs


class Plugin(BasePlugin):
    def configure_connection(self, conn: DuckDBPyConnection) -> None:
        udfs.register(conn)
