"""Finds the dbt project: inside the package when installed, and the checkout itself in development.

`python -m fleetlife.project` prints the folder, for a `packages.yml`.
"""

from functools import cache
from pathlib import Path
from typing import Any

import yaml

_PACKAGED = Path(__file__).parent / "dbt_project"
PROJECT = _PACKAGED if _PACKAGED.is_dir() else Path(__file__).parents[2]


def read_yaml(path: Path) -> Any:
    return yaml.load(path.read_text(encoding="utf-8"), getattr(yaml, "CSafeLoader", yaml.SafeLoader))


@cache
def registered_methods() -> tuple[str, ...]:
    return tuple(read_yaml(PROJECT / "dbt_project.yml")["vars"]["fleetlife__registered_methods"])


if __name__ == "__main__":
    print(PROJECT)
