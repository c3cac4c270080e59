"""What each command calls, and what it prints."""

from argparse import Namespace

from fleetlife.config import Config


def demo(config: Config, _: Namespace) -> None:
    from fleetlife.cli import summaries
    from fleetlife.job import commands

    summaries.forecasts(config, commands.demo(config))


def run(config: Config, _: Namespace) -> None:
    from fleetlife.cli import summaries
    from fleetlife.job import commands

    summaries.forecasts(config, commands.nightly(config))


def fit(config: Config, _: Namespace) -> None:
    from fleetlife.cli import summaries
    from fleetlife.job import commands

    summaries.model(config, commands.fit(config))


def score(config: Config, _: Namespace) -> None:
    from fleetlife.cli import summaries
    from fleetlife.job import commands

    summaries.forecasts(config, commands.score(config))


def evaluate(config: Config, _: Namespace) -> None:
    from fleetlife.cli import summaries
    from fleetlife.job import commands

    summaries.evaluation(config, commands.evaluate(config))


def tune(config: Config, _: Namespace) -> None:
    from fleetlife.cli import summaries
    from fleetlife.job import commands

    commands.tune(config)
    summaries.tuning(config)


def rollback(config: Config, arguments: Namespace) -> None:
    from fleetlife.cli import summaries
    from fleetlife.job import commands

    summaries.forecasts(config, commands.rollback(config, arguments.version))


def publish(config: Config, _: Namespace) -> None:
    from fleetlife.job import publishing

    manifest = publishing.publish(config)
    print(f"Copied the {len(manifest['tables'])} tables of {manifest['publication']} to {config.publish_to}.")


def models(config: Config, arguments: Namespace) -> None:
    from fleetlife.cli.output import print_query

    columns = "model_version, is_active, decided_at, kind, decision, failed_lives, reason"
    print_query(config.out, f"select {columns} from model_versions order by decision_number", arguments.format)


def sql(config: Config, arguments: Namespace) -> None:
    from fleetlife.cli.output import print_query

    print_query(config.out, arguments.query, arguments.format)
