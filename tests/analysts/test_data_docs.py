from fleetlife.checks.gate import check
from fleetlife.config import Config
from fleetlife.job.publishing import open_run
from jobs import table


def check_the_matrix(warehouse, *stages, data_docs):
    with open_run(Config(out=warehouse, data_docs=data_docs, quiet=True), "run") as run:
        for stage in stages:
            check(run, stage, {}, renewed=[])


def pages(warehouse):
    """The suite and stage of each page of results."""
    site = warehouse / "current" / "data_docs"
    found = [path.relative_to(site) for path in site.glob("validations/**/*.html")]
    assert all(path.as_posix() in (site / "index.html").read_text() for path in found)
    return sorted(path.parts[1:3] for path in found)


def test_the_option_publishes_a_page_for_each_suite_that_ran(scored):
    checks = table(scored / "warehouse", "check_results").filter(stage="score")
    assert pages(scored / "warehouse") == sorted(set(checks.select("suite", "stage").rows())) != []


def test_the_site_has_every_stage_of_its_own_run_and_nothing_of_an_earlier_one(warehouse):
    assert not (warehouse / "current" / "data_docs").exists()
    check_the_matrix(warehouse, "fit", "score", data_docs=True)
    assert pages(warehouse) == [("matrix", "fit"), ("matrix", "score")]
    check_the_matrix(warehouse, "score", data_docs=True)
    assert pages(warehouse) == [("matrix", "score")]
    check_the_matrix(warehouse, "score", data_docs=False)
    assert not (warehouse / "current" / "data_docs").exists()
