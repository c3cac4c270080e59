"""The commands that take published tables elsewhere."""

import re
import shutil
import subprocess
from argparse import Namespace

from fleetlife.config import Config
from fleetlife.errors import FleetlifeError, InputError
from fleetlife.lineage import build_site
from fleetlife.warehouse.export import export_tables, make_destination
from fleetlife.warehouse.work_orders import export_work_orders


def export(config: Config, arguments: Namespace) -> None:
    if arguments.tables if arguments.format == "cmms" else arguments.since:
        raise InputError("--since goes only with --format cmms, and --tables only without it. Drop one.")
    names = [name.strip() for name in arguments.tables.split(",") if name.strip()]
    folder = arguments.to.expanduser()
    if arguments.format == "cmms":
        print(*export_work_orders(config.out, folder, arguments.since), sep="\n")
    else:
        print(*export_tables(config.out, folder, arguments.format, names), sep="\n")


def docs(config: Config, arguments: Namespace) -> None:
    folder = arguments.to.expanduser() if arguments.to else config.out / "lineage"
    make_destination(config.out, folder)
    print(f"Open {build_site(folder)} in a browser.")


def dashboard(config: Config, arguments: Namespace) -> None:
    from fleetlife.warehouse.postgres.superset import write_dashboard

    if not config.publish_to:
        raise InputError("Give --publish-to postgresql://user@host/database::schema, as the nightly run has it.")
    try:
        write_dashboard(config.publish_to, arguments.to)
    except OSError as error:
        raise InputError(f"{arguments.to} cannot be written ({error.strerror}). Choose another --to.") from None
    if not arguments.superset_user:
        print(f"Wrote {arguments.to}. Import it on Superset's page of dashboards, or add --superset-user NAME.")
        return
    if not (superset := shutil.which("superset")):
        raise InputError(f"There is no `superset` on the PATH. Add its folder, or import {arguments.to} by hand.")
    command = [superset, "import-dashboards", "--path", arguments.to, "--username", arguments.superset_user]
    if (done := subprocess.run(command, capture_output=True, text=True, check=False)).returncode:
        # Its last words are "an unknown reason", and the cause ends an earlier traceback.
        causes = dict.fromkeys(re.findall(r"^[\w.]+(?:Error|Exception): .*", done.stderr, re.MULTILINE))
        raise FleetlifeError(
            "\n".join([f"Superset did not import {arguments.to}:", *(causes or [done.stderr[-2000:]])])
        )
    print(f"Wrote {arguments.to}, and imported it as the dashboard 'Fleet forecasts'.")
