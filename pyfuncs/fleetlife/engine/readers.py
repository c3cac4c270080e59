"""Tells when a build has no more use for a table, so that a large fleet's need not all be held to its end."""

from collections.abc import Collection, Mapping
from functools import cache
from typing import Any

from fleetlife.engine.job_graph import MATERIALIZATIONS


class Readers:
    """For each table that the build makes, the `selected` models that read it, themselves or through views."""

    def __init__(self, nodes: Mapping[str, Any], selected: Collection[str]) -> None:
        def is_table(key: str) -> bool:
            return bool(nodes[key].config.materialized == MATERIALIZATIONS["table"])

        @cache
        def read_by(key: str) -> frozenset[str]:
            parents = [parent for parent in nodes[key].depends_on.nodes if parent in selected]
            return frozenset().union(*({parent} if is_table(parent) else read_by(parent) for parent in parents))

        built = [key for key in selected if nodes[key].config.materialized != "ephemeral"]
        self._waiting = {nodes[key].name: {nodes[key].name} for key in built if is_table(key)}
        for key in built:
            for table in read_by(key):
                self._waiting[nodes[table].name].add(nodes[key].name)

    def spent_by(self, model: str) -> list[str]:
        """Note that this model is built. Returns the tables of which it was the last reader."""
        for readers in self._waiting.values():
            readers.discard(model)
        spent = [table for table, readers in self._waiting.items() if not readers]
        self._waiting = {table: readers for table, readers in self._waiting.items() if readers}
        return spent
