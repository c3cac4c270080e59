"""The command that shows how a file would be read."""

import json
from argparse import Namespace

from fleetlife import intake
from fleetlife.address import as_place
from fleetlife.config import Config
from fleetlife.errors import InputError
from fleetlife.intake.proposed_config import as_toml


def inspect(config: Config, arguments: Namespace) -> None:
    if arguments.path is not None:
        report = intake.inspect(as_place(arguments.path), config)
    elif (config := config.with_register_as("fleet")).fleet or config.history:
        from fleetlife.job.inspection import inspect_inputs  # Slow to import, and one file does not need it.

        report = inspect_inputs(config)
    else:
        raise InputError("Give a PATH to inspect, or --history and --fleet as for `run`.")
    print(json.dumps(report, indent=2) if arguments.json else intake.describe(report))
    if file := arguments.write_config:
        try:
            with file.open("x", encoding="utf-8") as stream:
                stream.write(as_toml(report, config))
        except OSError as error:
            raise InputError(f"{file} cannot be written ({error.strerror}). Give --write-config a new path.") from None
    if report["refusals"]:
        raise InputError(f"{report['path']}: {' '.join(report['refusals'])}")
