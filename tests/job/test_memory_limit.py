"""A limit makes a job spill, and never fail. `python -m benchmarks.speed --tenfold` shows it on every shape."""

from types import SimpleNamespace

import pytest
from benchmarks.speed import SHAPES, Bench

from fleetlife.engine.job_graph import MATERIALIZATIONS
from fleetlife.engine.readers import Readers


@pytest.mark.long
@pytest.mark.parametrize("shape", ["large", "wind", "tall"])
def test_a_job_finishes_in_a_fifth_of_the_usual_limit(tmp_path, shape):
    bench = Bench(tmp_path, scale=0.1, memory_limit="400MB")
    SHAPES[shape](bench)
    assert all("report" in job.stages for job in bench.results.values())
    assert bench.results


def test_a_table_is_spent_once_all_that_read_it_through_views_are_built():
    def node(name, kind, *parents):
        config = SimpleNamespace(materialized=MATERIALIZATIONS.get(kind, kind))
        return name, SimpleNamespace(name=name, config=config, depends_on=SimpleNamespace(nodes=parents))

    nodes = dict(
        [
            node("stored", "table"),
            node("first", "table", "stored"),
            node("seen", "view", "first"),
            node("inlined", "ephemeral", "seen"),
            node("second", "table", "inlined"),
            node("exported", "view", "second"),
            node("unselected", "table", "first"),
        ]
    )
    readers = Readers(nodes, nodes.keys() - {"stored", "unselected"})
    spent = {name: readers.spent_by(name) for name in ("first", "seen", "second", "exported")}
    assert spent == {"first": [], "seen": [], "second": ["first"], "exported": ["second"]}

    # One of dbt's threads may report a table only after another has reported its last reader.
    readers = Readers(nodes, {"first", "unselected"})
    assert [readers.spent_by(name) for name in ("unselected", "first")] == [["unselected"], ["first"]]
