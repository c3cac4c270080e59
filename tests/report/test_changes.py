"""The report opens on what has changed since the night before."""

from contextlib import closing
from datetime import timedelta

import pytest

from fleetlife.config import Config
from fleetlife.warehouse.folder import Warehouse
from fleetlife.warehouse.night_before import keep_night_before, night_before_files
from fleetlife.warehouse.run import Run
from report.pages import by_urgency, cells


def changes(page, kind):
    return page.inner_text(f"#{kind} h3"), page.locator(f"#{kind} li").all_text_contents()


def test_a_first_night_says_that_there_is_nothing_to_compare(simulated, visit):
    assert "No earlier night is on record" in visit(simulated / "warehouse").inner_text("#changes")


def test_a_night_like_the_last_has_no_changes(draft, visit):
    draft.end_the_night()
    headings = visit(draft.change("select 1")).locator("#changes h3").all_inner_texts()
    assert headings == ["0 new cases", "0 jobs moved", "0 units got worse", "0 new findings about the data"]


def test_new_cases_and_jobs_that_moved_or_were_called_off_are_named(draft, visit):
    draft.change("""
        delete from maintenance_cases;
        insert into maintenance_cases by name
        select unit_id || '-1' as case_id, true as is_open, false as is_firm, 90 as due_time, *
        from (
            select unnest(['same', 'moved', 'firm', 'done', 'well', 'watched']) as unit_id,
                if(unit_id = 'watched', 'watch', 'schedule_maintenance') as advice
        )
    """)
    draft.end_the_night()
    tonight = draft.change("""
        update maintenance_cases set due_time = 70 where unit_id = 'moved';
        update maintenance_cases set is_firm = true where unit_id = 'firm';
        update maintenance_cases set is_open = false, outcome = 'repaired' where unit_id = 'done';
        update maintenance_cases set is_open = false, outcome = 'recovered' where unit_id = 'well';
        update maintenance_cases set advice = 'schedule_maintenance' where unit_id = 'watched';
        insert into maintenance_cases (case_id, unit_id, is_open, advice) values ('new-1', 'new', true, 'stop_now')
    """)
    page = visit(tonight)
    assert changes(page, "new_case") == ("2 new cases", ["new: stop now", "watched: provisional, cycle 90"])
    assert changes(page, "moved_job") == (
        "3 jobs moved",
        [
            "firm: book for cycle 90 (was provisional)",
            "moved: provisional, cycle 70 (was cycle 90)",
            "well: no longer needed (was cycle 90)",
        ],
    )
    assert page.locator("#changes").bounding_box()["y"] < page.locator("#work").bounding_box()["y"] < 500


def test_a_unit_got_worse_if_it_lost_more_life_than_it_ran_within_one_life(draft, warehouse, visit):
    worse, riskier, usual, repaired, new = by_urgency(warehouse)["unit_id"][:5]
    draft.change(f"""
        update rul_forecasts set rul_p50 = 100;
        update maintenance_actions set lead_time_risk = 0.02;
        create table newcomer as from rul_forecasts where unit_id = '{new}';
        delete from rul_forecasts where unit_id = '{new}'
    """)
    draft.end_the_night()
    tonight = draft.change(f"""
        update rul_forecasts set age = age + 40, rul_p50 = if(unit_id in ('{worse}', '{repaired}'), 30, 60);
        update rul_forecasts set life_number = life_number + 1 where unit_id = '{repaired}';
        update maintenance_actions set lead_time_risk = 0.3 where unit_id = '{riskier}';
        insert into rul_forecasts from newcomer
    """)
    page = visit(tonight)
    assert changes(page, "worse_unit") == (
        "2 units got worse",
        [f"{riskier}: risk within the lead time 2% → 30%", f"{worse}: life left 100 → 30 cycles"],
    )
    shown = []
    for unit in (worse, usual, repaired, new):
        page.fill("#attention input", unit)
        shown.append(cells(page, "#list tbody tr")[0][4])
    assert shown == ["−70\nran 40", "−40\nran 40", "new life", "new unit"]
    assert "since the run of 2020-01-02 03:00 UTC" in page.inner_text("#attention")


def test_only_new_findings_are_news(draft, warehouse, visit):
    silent = by_urgency(warehouse)["unit_id"][0]
    finding = "insert into data_findings (origin, finding, unit_id, subject, evidence) values ('fleet', 'sensor_step', "
    draft.change(f"{finding} 'a', 'flow', 'It stepped.')")
    draft.end_the_night()
    tonight = draft.change(f"""
        {finding} 'a', 'heat', 'It stepped too.');
        insert into data_quality (origin, unit_id, signal, problem, is_ongoing) values
            ('fleet', 'b', 'heat', 'frozen', true), ('fleet', 'c', 'heat', 'frozen', false);
        update rul_forecasts set status = 'stale' where unit_id = '{silent}'
    """)
    heading, news = changes(visit(tonight), "finding")
    assert heading == "3 new findings about the data"
    assert set(news) == {"a: heat: It stepped too.", "b: heat: stuck at one value", f"{silent}: has stopped reporting"}


@pytest.mark.parametrize(
    ("hours_later", "has_new_readings", "is_other_fleet", "is_new_night"),
    [(1, False, False, False), (1, True, False, True), (24, False, False, True), (24, True, True, False)],
)
def test_a_rerun_is_no_new_night_and_other_machines_have_no_night_before(
    warehouse, hours_later, has_new_readings, is_other_fleet, is_new_night
):
    folder = Warehouse(warehouse)
    with folder.held(), closing(Run(Config(out=warehouse, quiet=True), "score", folder)) as run:
        run.started_at += timedelta(hours=hours_later)
        if is_other_fleet:
            run.manifest["fleet_since"] = run.id
        if has_new_readings:
            run.rewrite(
                "rul_forecasts", "select * replace (last_reading_time + 1 as last_reading_time) from rul_forecasts"
            )
        keep_night_before(run)
        assert bool(run.manifest["night_before"]) == bool(night_before_files(run.state)) == is_new_night
