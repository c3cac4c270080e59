"""Statuses are shown as sentences that say what to do, under whoever must do it."""

import re

from fleetlife.planning.doubts import DOUBTS
from fleetlife.project import PROJECT
from fleetlife.report.statuses import STATUSES
from report.pages import by_urgency, open_unit


def test_every_status_that_a_unit_can_get_has_one_sentence():
    rules = (PROJECT / "models" / "fleet" / "lives_in_service.sql").read_text()
    given = {*re.findall(r"then '(\w+)'", rules), *DOUBTS} - {"ok"}
    worded = [status for own in STATUSES.values() for status in own]
    assert len(given) > 20 and given <= set(worded) and len(worded) == len(set(worded))


def test_they_are_grouped_by_who_must_act_and_an_unknown_one_is_not_lost(draft, warehouse, visit):
    first, second, third = by_urgency(warehouse)["unit_id"][:3]
    page = visit(
        draft.change(f"""
            update rul_forecasts set status = case unit_id
                when '{first}' then 'faulty_sensor: oil: inlet' when '{second}' then 'unknown_age'
                when '{third}' then 'newly_invented' else 'ok' end
        """)
    )
    groups = {each.locator("h3").inner_text(): each.inner_text() for each in page.locator("#statuses .panel").all()}
    assert list(groups) == ["The instrument technician", "Whoever keeps the records", "The reliability engineer"]
    technician, clerk, engineer = groups.values()
    assert "Recalibrate or replace it." in technician and f"{first} (oil: inlet)" in technician
    assert "Supply its meter or its install date." in clerk and second in clerk
    assert "newly invented" in engineer and third in engineer
    assert not re.search("faulty_sensor|unknown_age", page.inner_text("main"))
    notice = open_unit(page, first).inner_text("#unit .notice")
    assert notice.startswith("The instrument technician: oil: inlet has jumped to a wrong level")
