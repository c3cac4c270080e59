"""The parsed project, less what the job would pay for at every model and has no use for. A warehouse keeps a copy."""

import hashlib
import re
import secrets
import zlib
from functools import cache
from importlib.metadata import version
from pathlib import Path
from typing import Any

from fleetlife.project import PROJECT

# See macros/materializations.sql.
MATERIALIZATIONS = {f"{own}{kind}": f"fleetlife_job_{kind}" for own in ("", "fleetlife_") for kind in ("table", "view")}
# What dbt calls from Python while it builds.
CALLED_BY_DBT = (
    "create_schema",
    "drop_relation",
    "get_columns_in_relation",
    "list_relations_without_caching",
    "list_schemas",
    "py_script_postfix",
)


def for_the_job(manifest: Any) -> None:
    """Change dbt's manifest in place. The job runs no dbt test, since its own checks gate the publication."""
    manifest.nodes = {key: node for key, node in manifest.nodes.items() if node.resource_type in ("model", "seed")}
    manifest.unit_tests, manifest.exposures, manifest.disabled, manifest.files, manifest.flat_graph = {}, {}, {}, {}, {}
    for node in manifest.nodes.values():
        node.config.materialized = MATERIALIZATIONS.get(node.config.materialized, node.config.materialized)
        # The job loads these itself, as it does the `intake` models. dbt is slow to load a seed.
        if node.resource_type == "seed":
            node.tags.append("intake")
    _drop_unused_macros(manifest)


def keep(manifest: Any, folder: Path) -> None:
    """Workers may do this at the same time."""
    folder.mkdir(exist_ok=True)
    written = folder / secrets.token_hex(8)
    written.write_bytes(zlib.compress(manifest.to_msgpack(), level=1))
    written.replace(folder / _file_name())
    for other in set(folder.glob("*.msgpack*")) - {folder / _file_name()}:
        other.unlink(missing_ok=True)


def is_kept(folder: Path) -> bool:
    return (folder / _file_name()).exists()


def kept_in(folder: Path) -> Any | None:
    """The manifest that this installation kept, unless it is gone or fails its checksum."""
    from dbt.contracts.graph.manifest import Manifest

    try:
        return Manifest.from_msgpack(zlib.decompress((folder / _file_name()).read_bytes()))
    except (OSError, zlib.error):
        return None


@cache
def _file_name() -> str:
    """A digest of all that the manifest follows from, the installation's folder too."""
    inside = (file for folder in ("models", "macros", "seeds") for file in (PROJECT / folder).rglob("*"))
    files = [Path(__file__), *PROJECT.glob("*.yml"), *(file for file in inside if file.suffix != ".pyc")]
    contents = [(str(file), file.read_bytes()) for file in sorted(files) if file.is_file()]
    versions = [version(name) for name in ("dbt-core", "dbt-adapters", "dbt-duckdb")]
    return f"{hashlib.sha256(repr([versions, contents]).encode()).hexdigest()[:16]}.msgpack.z"


def _drop_unused_macros(manifest: Any) -> None:
    """dbt binds every macro twice for each model, and most of its five hundred serve what the job never does."""
    macros = manifest.macros
    unused = {"get_test_sql", *(f"materialization_{name}_duckdb" for name in MATERIALIZATIONS)}
    own = {macro.name for macro in macros.values() if macro.package_name == "fleetlife"} - unused
    texts = [*own, *CALLED_BY_DBT, *(node.raw_code for node in manifest.nodes.values())]
    kept: dict[str, Any] = {}
    while texts:
        words = set(re.findall(r"\w+", " ".join(texts)))
        # adapter.dispatch('x') calls duckdb__x or default__x.
        words |= {f"{adapter}__{word}" for word in words for adapter in ("duckdb", "default")}
        named = {key: macro for key, macro in macros.items() if macro.name in words}
        texts = [macro.macro_sql for key, macro in named.items() if key not in kept]
        kept |= named
    manifest.macros = {key: macro for key, macro in macros.items() if key in kept}
    # dbt's indexes of the macros, which it rebuilds on demand.
    manifest._macros_by_name = manifest._macros_by_package = None
