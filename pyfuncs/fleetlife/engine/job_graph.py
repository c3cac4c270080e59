"""Takes out of the parsed project what the job pays for at every model, and has no use for."""

import re
from typing import Any

from fleetlife.project import PROJECT

# See macros/materializations.sql.
MATERIALIZATIONS = {"table": "fleetlife_job_table", "view": "fleetlife_job_view"}
# What dbt calls from Python while it builds.
CALLED_BY_DBT = (
    "create_schema",
    "drop_relation",
    "get_columns_in_relation",
    "list_relations_without_caching",
    "list_schemas",
    "materialization_seed_default",
    "py_script_postfix",
)


def for_the_job(manifest: Any) -> None:
    """Change dbt's manifest in place. The job runs no dbt test, since its own checks gate the publication."""
    manifest.nodes = {key: node for key, node in manifest.nodes.items() if node.resource_type != "test"}
    manifest.unit_tests, manifest.exposures = {}, {}
    for node in manifest.nodes.values():
        node.config.materialized = MATERIALIZATIONS.get(node.config.materialized, node.config.materialized)
        # The warehouse's cached parse may be that of an installation in another folder.
        if node.resource_type == "seed":
            node.root_path = str(PROJECT)
    _drop_unused_macros(manifest)


def _drop_unused_macros(manifest: Any) -> None:
    """dbt binds every macro twice for each model, and most of its five hundred serve what the job never does."""
    macros = manifest.macros
    own = [macro.name for macro in macros.values() if macro.package_name == "fleetlife"]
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
