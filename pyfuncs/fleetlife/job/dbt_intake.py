"""The body of the model `taken_in`: the command's own intake, on the tables of a dbt project.

The tables go through Parquet files and a warehouse in a temporary folder, which is never published.
"""

import json
import os
import tempfile
from collections.abc import Sequence
from pathlib import Path

import polars as pl
import scipy.linalg  # noqa: F401  (its BLAS can be limited only once it is loaded)
from dbt import selected_resources
from dbt_common.events.functions import fire_event
from dbt_common.events.types import Note
from dbt_common.invocation import get_invocation_id
from duckdb import CatalogException, DuckDBPyConnection, DuckDBPyRelation
from threadpoolctl import threadpool_limits

from fleetlife.config import Config
from fleetlife.config.loading import flag_of
from fleetlife.database import identifier, literal, parquet
from fleetlife.engine.sources import Sources
from fleetlife.errors import FleetlifeError, InputError
from fleetlife.job.consistency import examined
from fleetlife.job.dbt_vars import PREFIX, columns_to_read, configure_vars, in_terms_of_vars
from fleetlife.job.inputs import check_shared_events, take, watch_fleet
from fleetlife.job.scoring import FULL_HEALTH_HISTORY
from fleetlife.lifecycle import recipes
from fleetlife.warehouse.folder import Warehouse
from fleetlife.warehouse.history import past_lives, tells_failures
from fleetlife.warehouse.model import Recipe
from fleetlife.warehouse.records import Records, Taken
from fleetlife.warehouse.run import Run

# An invocation fits if it has selected this.
FIRST_OF_A_FIT = "model.fleetlife.started_fit"
# The columns of a model `given_*` whose var is not set.
NOT_GIVEN = ["not_given"]
RESULT = "fleetlife_taken_in"


def take_in_tables(
    session: DuckDBPyConnection, options: DuckDBPyRelation, tables: dict[str, DuckDBPyRelation]
) -> DuckDBPyRelation:
    """`options` is the model given_options, and `tables` are the other given models by the names of their vars."""
    if not session.sql("from duckdb_functions() where function_name = 'quantile_at'").fetchall():
        raise InputError("The profile's target lacks a line. Add: plugins: [{module: fleetlife.bridge.plugin}]")
    # For the rest of this invocation, as in the job: on small matrices more threads only spin, and change the rounding.
    threadpool_limits(1, "blas")
    [(given, started, finished)] = options.fetchall()
    with tempfile.TemporaryDirectory(prefix="fleetlife-") as temporary:
        folder = Path(temporary)
        files = {name: folder / f"{PREFIX}{name}" for name, table in tables.items() if table.columns != NOT_GIVEN}
        config, signals = configure_vars(json.loads(given), files, folder / "warehouse")
        stored = None
        if FIRST_OF_A_FIT not in selected_resources.SELECTED_RESOURCES:
            stored = _stored_recipe(session, started, finished)
            files.pop("history", None)
        for name, file in files.items():
            _write(tables[name], file, config, signals if name in ("readings", "history") else None)
        try:
            notes = _take_in(session, config, stored)
        except FleetlifeError as error:
            raise type(error)(_reworded(str(error), folder)) from None
    for note in notes:
        fire_event(Note(msg=f"fleetlife: {_reworded(note, folder)}"))
    return session.table(RESULT)


def _stored_recipe(session: DuckDBPyConnection, started: str, finished: str) -> Recipe:
    """A fit that began and did not finish has left tables of two models, which must not score."""
    try:
        with session.cursor() as cursor:
            whole = cursor.sql(f"select recipe from {started} join {finished} using (run_id)").fetchall()
    except CatalogException:
        whole = []
    if not whole:
        raise InputError("There is no model to score with: no fit was made, or the last failed. Build tag:fit too.")
    return Recipe.from_dict(json.loads(whole[0][0]))


def _write(table: DuckDBPyRelation, file: Path, config: Config, signals: Sequence[str] | None) -> None:
    columns = table.columns if signals is None else columns_to_read(table.columns, signals, config, file.name)
    table.select(", ".join(map(identifier, columns))).write_parquet(str(file))


def _take_in(session: DuckDBPyConnection, config: Config, stored: Recipe | None) -> list[str]:
    """Returns what the user should know."""
    warehouse = Warehouse(config.out)
    with warehouse.held():
        run = Run(config, "dbt", warehouse)
        with run.connection:
            recipe, history, fleet = _to_score(run, stored) if stored else _to_fit(run)
            sources = Sources(
                config,
                recipe,
                get_invocation_id(),
                model_version=1,
                history=history,
                fleet=fleet.records,
                backtests=not stored,
                thins_health_history=fleet.rows > FULL_HEALTH_HISTORY,
                watch=watch_fleet(run, recipe.layout, fleet.readings),
            )
            _pack(session, run, sources.thinned(run.connection, warehouse.work))
    return run.progress.notes


def _to_fit(run: Run) -> tuple[Recipe, Records | None, Taken]:
    """As a first `run`: on the history, or else on the fleet's own lives, the running ones too."""
    history = take(run, "history", None) if run.config.history else None
    fleet = take(run, "fleet", history.layout if history else None)
    if history:
        check_shared_events(run, history, fleet)
        history = examined(run, "history", history, fleet)
    fleet = examined(run, "fleet", fleet, history)
    learned = history or fleet
    if not tells_failures(run, learned.layout.limits, learned.records):
        if not history:
            raise InputError(
                "--fleet does not say which units failed. Set --failure-column, --events or --threshold, "
                "or give past lives as --history."
            )
        run.progress.note("Nothing says which lives of --history failed, so all count as failed.")
    return recipes.recipe_for(run.config, fleet.layout), past_lives(run, learned), fleet


def _to_score(run: Run, recipe: Recipe) -> tuple[Recipe, Records | None, Taken]:
    for name in recipes.conflicting_roles(run.config, recipe.layout) + recipes.conflicting_choices(run.config, recipe):
        raise InputError(f"{flag_of(name)} has changed since the model was fitted. Build tag:fit too.")
    if run.config.as_of is not None:
        raise InputError("The last fit may know what came after --as-of. Build tag:fit too.")
    return recipe, None, examined(run, "fleet", take(run, "fleet", recipe.layout))


def _pack(session: DuckDBPyConnection, run: Run, sources: Sources) -> None:
    """Leave every table in one temporary table, since the files are about to go."""
    recipe = json.dumps(sources.recipe.to_dict()) if sources.history else None
    frames = sources.small_tables(run.connection) | {
        "fit": pl.DataFrame({"run_id": [sources.run_id], "recipe": pl.Series([recipe], dtype=pl.String)}),
        "data_findings": run.read("data_findings"),
        "rejected_rows": run.read("rejected_rows").with_columns(pl.col("file").str.extract(f"({PREFIX}\\w+)$")),
    }
    queries = {name: f"from {run.scratch(frame)}" for name, frame in frames.items()}
    queries |= {"data_quality": f"from {parquet(run.path_of('data_quality'))}", "readings": sources.readings}
    rows = (f"select {literal(name)} as table_name, held as {name} from ({sql}) held" for name, sql in queries.items())
    session.execute(f"create or replace temp table {RESULT} as {' union all by name '.join(rows)}")


def _reworded(message: str, folder: Path) -> str:
    return in_terms_of_vars(message.replace(f"{folder}{os.sep}", ""))
