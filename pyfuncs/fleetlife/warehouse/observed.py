"""Keeps what the tests of consistency saw in the stored fleet, so that an appended night need not read it all again."""

from dataclasses import replace
from typing import Any

from fleetlife.database import read_frame
from fleetlife.intake import Layout
from fleetlife.intake.consistency.observing import Observations
from fleetlife.warehouse.folder import read_json, write_json
from fleetlife.warehouse.run import Run

# Raise this when the observations change shape or meaning. Older ones are then passed over, and nothing is lost.
VERSION = 3


class Observed:
    """It lies in the fleet's folder, and so goes when a snapshot replaces that."""

    def __init__(self, run: Run) -> None:
        self._run, self._folder = run, run.state / "fleet" / "observed"
        path = self._folder / "terms.json"
        self._terms = read_json(path) if path.exists() else {}

    def with_its_norms(self, layout: Layout) -> Layout:
        """The layout with last night's norms, if those rest on more failures than its own."""
        is_better = self._terms and self._terms["norms"]["failures"] > layout.norms.get("failures", -1)
        return replace(layout, norms=self._terms["norms"]) if is_better else layout

    def of_shard(self, shard: str, layout: Layout) -> Observations | None:
        """None unless it was observed on the same terms."""
        files = [self._folder / shard / name for name in ("spans.parquet", "snaps.parquet")]
        if self._terms != self._terms_of(layout) or not files[0].exists():
            return None
        return Observations(read_frame(files[0]), [], read_frame(files[1]))

    def keep(self, shards: dict[str, Observations], layout: Layout) -> None:
        for shard, seen in shards.items():
            self._run.write(seen.spans, self._folder / shard / "spans.parquet")
            self._run.write(seen.snaps, self._folder / shard / "snaps.parquet")
        write_json(self._folder / "terms.json", self._terms_of(layout))

    def _terms_of(self, layout: Layout) -> dict[str, Any]:
        config = self._run.config
        return {"version": VERSION, "norms": layout.norms, "trust": list(config.trust), "keep": list(config.keep)}
