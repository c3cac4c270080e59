"""The commands that print a query on the published tables."""

from argparse import Namespace

from fleetlife.cli.output import print_query
from fleetlife.config import Config
from fleetlife.errors import InputError
from fleetlife.warehouse.folder import Warehouse


def lives(config: Config, arguments: Namespace) -> None:
    if not (Warehouse(config.out).published() / "stored_lives.parquet").exists():
        raise InputError(f"An earlier release wrote {config.out}. Its lives are listed after the next run or score.")
    print_query(config.out, "from stored_lives order by record, batch", arguments.format)


def models(config: Config, arguments: Namespace) -> None:
    columns = "model_version, is_active, decided_at, kind, decision, failed_lives, reason"
    print_query(config.out, f"select {columns} from model_versions order by decision_number", arguments.format)


def sql(config: Config, arguments: Namespace) -> None:
    print_query(config.out, arguments.query, arguments.format)
