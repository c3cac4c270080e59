"""The commands that run the job: what each calls, and what it prints."""

from argparse import Namespace

from fleetlife.cli import summaries
from fleetlife.config import Config
from fleetlife.job import commands, publishing
from fleetlife.job.demo import run_demo, settings_file


def demo(config: Config, _: Namespace) -> None:
    summaries.forecasts(config, run_demo(config))
    summaries.demo_files(config, settings_file(config))


def run(config: Config, _: Namespace) -> None:
    summaries.forecasts(config, commands.nightly(config))


def fit(config: Config, _: Namespace) -> None:
    summaries.model(config, commands.fit(config))


def score(config: Config, _: Namespace) -> None:
    summaries.forecasts(config, commands.score(config))


def evaluate(config: Config, _: Namespace) -> None:
    summaries.evaluation(config, commands.evaluate(config))


def tune(config: Config, _: Namespace) -> None:
    commands.tune(config)
    summaries.tuning(config)


def rollback(config: Config, arguments: Namespace) -> None:
    summaries.forecasts(config, commands.rollback(config, arguments.version))


def forget(config: Config, arguments: Namespace) -> None:
    summaries.model(config, commands.forget(config, commands.Choice(arguments.unit, arguments.record, arguments.batch)))


def recall(config: Config, arguments: Namespace) -> None:
    summaries.model(config, commands.recall(config, commands.Choice(arguments.unit, arguments.record, arguments.batch)))


def publish(config: Config, _: Namespace) -> None:
    manifest = publishing.publish(config)
    print(f"Copied the {len(manifest['tables'])} tables of {manifest['publication']} to {config.publish_to}.")
