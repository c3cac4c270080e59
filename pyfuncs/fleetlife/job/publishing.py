"""The frame of every run: hold the warehouse, and publish the draft with its report."""

from collections.abc import Iterator
from contextlib import contextmanager

from fleetlife.checks.suites import load_suites
from fleetlife.config import Config
from fleetlife.report import write_report
from fleetlife.warehouse.folder import Warehouse
from fleetlife.warehouse.run import Run
from fleetlife.warehouse.upgrade import upgrade


@contextmanager
def open_run(config: Config, command: str) -> Iterator[Run]:
    """Hold the warehouse for a run, and publish it if the block ends without an error."""
    warehouse = Warehouse(config.out)
    with warehouse.held():
        # A broken suite should stop the run before its work, not after.
        load_suites(config)
        run = Run(config, command, warehouse)
        with run.connection:
            upgrade(run)
            yield run
            run.seal()
            with run.progress.stage("report"):
                write_report(run.tables, run.state, run.manifest)
            run.publish()
