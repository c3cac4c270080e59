"""The frame of every run: hold the warehouse, publish the draft with its report, and copy it onward."""

from collections.abc import Iterator
from contextlib import closing, contextmanager
from typing import Any

from fleetlife import postgres
from fleetlife.address import Address
from fleetlife.checks.suites import load_suites
from fleetlife.config import Config
from fleetlife.engine.build import preparing_to_build
from fleetlife.errors import FleetlifeError, InputError, PartlyPublishedError
from fleetlife.intake.formats.fetching import keeping_copies
from fleetlife.job.evidence import publish_evidence
from fleetlife.job.planner_tables import check_tables_exist
from fleetlife.job.simulation import reads_demo, refuse_real_fleet, replaces_demo
from fleetlife.lifecycle.store.upgrade import upgrade
from fleetlife.progress import Progress
from fleetlife.report import write_report
from fleetlife.warehouse.folder import Warehouse, read_json
from fleetlife.warehouse.postgres import REGISTER, copy_publication, schema_of
from fleetlife.warehouse.run import Run


@contextmanager
def open_run(config: Config, command: str, *, afresh: bool = False) -> Iterator[Run]:
    """Hold the warehouse for a run, and publish it if the block ends without an error."""
    warehouse = Warehouse(config.out)
    with warehouse.held(), keeping_copies(warehouse.work):
        # A broken suite, or a missing table or driver, should stop the run before its work, not after.
        load_suites(config)
        if command in ("run", "score"):
            check_tables_exist(config)
        if config.publish_to:
            postgres.driver(config.publish_to)
        if is_simulated := reads_demo(config):
            refuse_real_fleet(warehouse)
        drops_demo = replaces_demo(warehouse, config, command)
        with closing(Run(config, command, warehouse, afresh=afresh or drops_demo)) as run, preparing_to_build(run):
            # Whatever a model of the simulated plant forecasts is as unreal as the plant.
            run.manifest.setdefault("is_simulated", is_simulated)
            if drops_demo:
                run.progress.note(f"{config.out} held the demo. This run uses nothing of it, and takes its place.")
            upgrade(run)
            yield run
            if run.manifest.get("run_id") == run.id:
                publish_evidence(run)
            with run.sealing(), run.progress.stage("report"):
                write_report(run.tables, run.state, run.manifest)
            run.publish()
        # The warehouse goes first, so that a database which is down costs no night's readings.
        if config.publish_to:
            _copy_onward(warehouse, config.publish_to, config)


def publish(config: Config) -> dict[str, Any]:
    """Copy what the warehouse has published to PostgreSQL. Returns its manifest."""
    if not config.publish_to:
        raise InputError("Give --publish-to postgresql://user@host/database::schema.")
    postgres.driver(config.publish_to)
    warehouse = Warehouse(config.out)
    warehouse.published()
    with warehouse.held():
        _copy_onward(warehouse, config.publish_to, config)
        return read_json(warehouse.published() / "manifest.json")


def _copy_onward(warehouse: Warehouse, address: Address, config: Config) -> None:
    published, schema, progress = warehouse.published(), schema_of(address), Progress(config.quiet)
    try:
        with progress.stage("publish to PostgreSQL"):
            notes = copy_publication(published, address, take_over=config.take_over)
    except (Exception, KeyboardInterrupt) as error:
        cause = str(error) if isinstance(error, FleetlifeError) else f"{error!r}."
        raise PartlyPublishedError(
            f"{read_json(published / 'manifest.json')['publication']} is published in {warehouse.current}, "
            f"but not in the schema {schema} of {address.whole}. {cause}\n"
            f"The schema has no part of a night: it keeps whichever its table {REGISTER} names. "
            "To bring it up to date, run `fleetlife publish` with the same --out and --publish-to, or repeat the night."
        ) from error
    for note in notes:
        progress.note(note)
