import shutil

import pytest
from benchmarks.planner import open_planner


@pytest.fixture(scope="module")
def open_draft(simulated, tmp_path_factory):
    folder = shutil.copytree(simulated / "warehouse", tmp_path_factory.mktemp("plan") / "warehouse", symlinks=True)
    with open_planner(folder) as planner:
        yield planner


@pytest.fixture
def planner(open_draft):
    """The planning stage of the simulated fleet, whose new parts last about 200, with no case open."""
    open_draft.forget_cases()
    return open_draft


@pytest.fixture
def written(tmp_path):
    def write(*lines):
        (path := tmp_path / f"{len(list(tmp_path.iterdir()))}.csv").write_text("\n".join(lines) + "\n")
        return path

    return write
