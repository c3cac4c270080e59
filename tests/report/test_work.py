"""The report's first screen, on a plan of machines with parts, sites and dates."""

import polars as pl
import pytest
from benchmarks.planner import open_planner

from fleetlife.database import literal
from forecasts_by_hand import MONDAY, forecasts
from jobs import table
from report.pages import shown_unit

PLANNED = ("work_plan", "work_periods", "maintenance_cases", "spares_outlook", "stop_risks", "fleet_outlook", "units")


def rows(page, place):
    found = page.locator(f"{place} tbody tr")
    return found.evaluate_all("rows => rows.map(row => [...row.cells].map(cell => cell.innerText.trim()))")


@pytest.fixture
def machines(warehouse):
    return table(warehouse, "rul_forecasts")["unit_id"].sort()[:4].to_list()


@pytest.fixture
def page(warehouse, machines, draft, visit, tmp_path):
    a, b, c, d = machines
    lives = {
        f"{a}/seal": (0, 1),
        f"{b}/seal": (5, 7),
        f"{b}/rotor": (6, 30),
        f"{c}/rotor": (5, 7),
        f"{d}/seal": (26, 30),
    }
    units = pl.DataFrame({"unit_id": machines, "site": ["North", "North", "<b>South", "<b>South"]})
    (tmp_path / "crews.csv").write_text("site,period,capacity\nNorth,,3\n<b>South,4,1\n")
    (tmp_path / "stops.csv").write_text(f"unit,date\n{d},2025-03-03\n")
    given = {"capacity": tmp_path / "crews.csv", "planned_stops": tmp_path / "stops.csv", "units": units}
    given["notes"] = tmp_path / "notes.csv"
    given["notes"].write_text(f"unit,note,date,comment\n{d},pin,2025-01-30,<i>Crane</i> hired\n")
    with open_planner(warehouse) as planner:
        planner.night(forecasts(lives, time=MONDAY), today=MONDAY, outlook_period=7, lead_time=4, **given)
        for name in PLANNED:
            planner.run.read(name).write_parquet(tmp_path / f"{name}.parquet")
    values = ", ".join(
        f"({name.split('/')[0]!r}, {name.split('/')[1]!r}, {low}, {high})" for name, (low, high) in lives.items()
    )
    statements = [
        f"create or replace table {name} as from {literal(tmp_path / name)[:-1]}.parquet'" for name in PLANNED
    ]
    statements.append(f"""
        insert into part_forecasts by name
        select
            unit_id, part, 9 as age, 'ok' as status, low as rul_p05, (low + high) / 2 as rul_p50, high as rul_p95,
            timestamp '2025-01-06' as last_reading_at
        from (values {values}) as lives(unit_id, part, low, high);
        update rul_forecasts set likeliest_part = 'seal', last_reading_at = '2025-01-06'
    """)
    return visit(draft.change(";".join(statements), site_column="site", time_unit="days"))


def test_it_opens_on_this_weeks_visits_and_accounts_for_the_rest(page, machines):
    a, b, c, d = machines
    assert page.inner_text("#work h2") == "This week's work"
    stops, more, _, left = page.locator(".tile").all_inner_texts()
    assert (stops, more) == ("1\njob needs a stop now", "2\nmore to do by Mon 13 Jan") and left.startswith("1\n")
    assert [row[:6] for row in rows(page, "#jobs")] == [
        ["Now", f"{a}\nNorth", "seal", "Stop now", "–", "6 Jan\n1 in 20 by 6 Jan"],
        ["Sat 11 Jan", f"{b}\nNorth", "seal\nwith rotor", "Provisional", "<0.01%", "12 Jan\n1 in 20 by 11 Jan"],
    ]
    assert page.locator("#jobs").bounding_box()["y"] < 500
    for tab, shown in {
        "Later (1)": ["Thu 30 Jan", f"{d}\n<b>South", "seal", "Book"],
        "Without room (1)": [f"{c}\n<b>South", "rotor", "No room"],
        "May not reach their stop (1)": ["Mon 3 Mar", f"{d}\n<b>South", "seal", "100%"],
    }.items():
        page.click(f"text={tab}")
        assert [row[: len(shown)] for row in rows(page, "#jobs")] == [shown]
        assert ("<i>Crane</i> hired" in page.inner_text("#jobs")) == tab.startswith("Later")
    assert page.locator("#outlook th").all_inner_texts()[:3] == ["By", "13 Jan", "20 Jan"]
    page.click("#jobs a")
    assert shown_unit(page) == d
    assert rows(page, "#unit .panel:has-text('Its parts')")[0][-1] == "Book Thu 30 Jan"


def test_a_site_and_a_part_filter_the_work_the_supply_and_the_forecasts(page, machines):
    _, b, c, d = machines
    page.select_option("#site", "<b>South")
    assert page.locator(".tile b").all_inner_texts()[:2] == ["0", "0"]
    jobs, capacity, without_room, saving, *spares = (row[:5] for row in rows(page, "#supply"))
    assert jobs[1:] == capacity[1:] == ["0", "0", "0", "1"] and without_room[1] == "1" and float(saving[1]) > 8
    assert [row[0] for row in spares] == ["rotor", "seal"]
    assert set(page.locator("#list td.id a").all_inner_texts()) == {c, d} and page.inner_text(".figure.all b") == "2"

    page.select_option("#site", "")
    page.select_option("#part", "rotor")
    assert [row[1:3] for row in rows(page, "#jobs")] == [[f"{b}\nNorth", "rotor"]]
    assert rows(page, "#supply")[-1][0] == "rotor"
    assert [row[:4] for row in rows(page, "#list")] == [
        [f"{b}\nNorth", "rotor", "Schedule maintenance", "18\n24 Jan"],
        [f"{c}\n<b>South", "rotor", "No room", "6\n12 Jan"],
    ]


def test_a_visit_is_named_for_the_part_that_stops_the_machine(page, machines, draft, visit):
    stopped = draft.change(f"""
        update work_plan set advice = 'stop_now', reason = 'It is dying.', expected_cost_avoided = 0
        where unit_id = '{machines[1]}' and part = 'rotor'
    """)
    [row] = [row for row in rows(visit(stopped), "#jobs") if row[1].startswith(machines[1])]
    assert row[2:4] == ["rotor\nwith seal", "Stop now"] and "It is dying." in row


def test_without_dates_it_opens_on_the_first_period(simulated, visit):
    page, plan = visit(simulated / "warehouse"), table(simulated / "warehouse", "work_plan")
    assert page.inner_text("#work h2") == "The next period's work" and page.locator("#filters select").count() == 0
    assert set(page.locator("#jobs td.id a").all_inner_texts()) == set(plan.filter(period=1)["unit_id"])
    page.click("text=Later")
    page.click("#later-jobs")
    assert page.inner_text("#job-place").endswith(f"of {len(plan.filter(pl.col('period') > 1))}")
    assert page.inner_text("#job-place").startswith("9–")
