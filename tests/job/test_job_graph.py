"""The parsed project that a warehouse keeps is used only while it is whole and this installation's."""

import shutil

import pytest

from fleetlife.engine import job_graph
from fleetlife.engine.invocation import ParsedProject
from fleetlife.project import PROJECT


@pytest.fixture
def cache(tmp_path):
    (folder := tmp_path / "cache").mkdir()
    (folder / "partial_parse.msgpack").write_text("of an earlier release")
    job_graph.keep(ParsedProject.fresh(tmp_path, folder), folder)
    return folder


def test_it_comes_back_as_it_was_kept_unless_it_is_damaged(cache, tmp_path):
    kept, parsed = job_graph.kept_in(cache), ParsedProject.fresh(tmp_path, cache)
    assert kept.macros.keys() == parsed.macros.keys()
    assert {key: node.to_dict() for key, node in kept.nodes.items()} == {
        key: node.to_dict() for key, node in parsed.nodes.items()
    }
    [file] = cache.iterdir()
    whole = file.read_bytes()
    for damaged in (b"", whole[:5000], whole[:5000] + bytes([whole[5000] ^ 1]) + whole[5001:]):
        file.write_bytes(damaged)
        assert job_graph.kept_in(cache) is None


@pytest.mark.parametrize(
    "edited",
    ["models/lives/lives.sql", "models/marts/_job.yml", "macros/ages.sql", "seeds/risk_horizons.csv", "profiles.yml"],
)
def test_any_edit_to_the_project_outdates_it(edited, tmp_path, monkeypatch):
    for folder in ("models", "macros", "seeds"):
        shutil.copytree(PROJECT / folder, tmp_path / folder)
    shutil.copy(PROJECT / "profiles.yml", tmp_path)
    monkeypatch.setattr(job_graph, "PROJECT", tmp_path)
    file_name = job_graph._file_name.__wrapped__
    before = file_name()
    assert file_name() == before
    (tmp_path / edited).write_bytes((tmp_path / edited).read_bytes() + b"\n")
    assert file_name() != before
