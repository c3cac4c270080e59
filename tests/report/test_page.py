"""The page as a whole: with any text or with no rows, by keyboard, on a phone and in print."""

import re

import pytest

from fleetlife.catalogue import published_tables
from fleetlife.database import literal
from report.pages import DETAIL_TABLES, LISTED_TABLES, by_urgency, listed, open_unit, shown_unit

MARKUP = "</script><!--<img src=x onerror=\"document.title='ran'\">$data ${x} &amp; \\"


def test_users_text_is_shown_as_text_everywhere(draft, visit):
    text = literal(MARKUP)
    columns = [(name, "unit_id") for name in (*LISTED_TABLES, *DETAIL_TABLES, "past_health", "history_lives")]
    columns += [("work_plan", "unit_id"), ("work_plan", "reason"), ("sensor_traces", "signal")]
    columns += [("similar_units", "similar_unit_id"), ("maintenance_actions", "reason"), ("regimes", "centre")]
    columns += [(name, "signal") for name in ("forecast_drivers", "signal_ranking", "drift_checks", "sensor_levels")]
    columns += [("drift_checks", "detail"), ("model_versions", "reason"), ("check_results", "description")]
    statements = [f"update {name} set {column} = {text} || {column}" for name, column in columns]
    statements += [
        "update drift_checks set is_drifted = true",
        f'alter table units add "<i>site</i>" varchar default {text}',
        f"insert into rejected_rows values ('fleet', {text}, 2, {text}, {text}, 'a run')",
    ]
    page = visit(draft.change(";".join(statements), time_unit="<u>h</u>", site_column="<i>site</i>", notes=[MARKUP]))
    assert page.title() == "Fleet report"
    assert page.locator("main img, main u, main script").count() == 0
    for place in (
        "#jobs .id a",
        "#jobs td.reason",
        "#list .id a",
        "#list .id small",
        ".driver",
        "#list td.reason",
        ".drifted",
    ):
        assert MARKUP in page.locator(place).first.text_content(), place
    for chart in ("Drift", "Signal ranking"):
        assert page.locator(f"[aria-label='{chart}'] title").first.text_content().startswith(MARKUP)
    assert "</script><!--<img" in page.locator("[aria-label='Signal ranking'] text").first.text_content()
    assert "<i>site</i>" in page.get_attribute("#attention input", "placeholder")
    page.fill("#attention input", "<img")
    assert page.inner_text("#place") == "Units 1–10 of 40 that match “<img”"

    page.click("#list a")
    assert shown_unit(page).startswith(MARKUP)
    assert page.locator("main img, main u, main script").count() == 0
    for place in (".similar", ".strip h4", "[aria-label='Health history and forecast'] title"):
        assert MARKUP in page.locator(place).first.text_content(), place
    assert "Age (<u>h</u>)" in page.text_content("[aria-label='Health history and forecast']")


@pytest.mark.parametrize("kept", [(), ("rul_forecasts",)], ids=["nothing", "only forecasts"])
def test_empty_tables_give_sentences_in_place_of_charts(draft, warehouse, visit, kept):
    draft.files["unit_distributions"].unlink()
    page = visit(draft.change(";".join(f"delete from {name}" for name in published_tables() if name not in kept)))
    assert page.locator("svg").count() == 0
    assert ("No unit has a forecast" in page.inner_text("#attention")) == (not kept)
    assert page.locator(".figure b").all_inner_texts() == (["–", "–", "–", "40"] if kept else [])
    assert "has no back-test" in page.inner_text("#trust")


def test_print_lists_every_unit_that_needs_an_action_and_the_screen_is_as_it_was(draft, visit):
    page = visit(draft.change("update maintenance_actions set action = 'stop_now' where unit_id < 'pump-0126'"))
    page.evaluate(
        "addEventListener('beforeprint', () => { self.printed = document.querySelectorAll('#list td.id').length })"
    )
    printed = page.pdf(format="A4")
    assert page.evaluate("printed") == draft.sql("from maintenance_actions where action != 'continue'").shape[0] >= 25
    assert 2 <= len(re.findall(rb"/Type /Page\b", printed)) <= 9
    assert len(listed(page)) == 10


def test_a_units_page_prints_alone_with_its_address_and_every_sensor(simulated, visit):
    page = visit(simulated / "warehouse")
    open_unit(page, listed(page)[0])
    page.emulate_media(media="print")
    page.evaluate("dispatchEvent(new Event('beforeprint'))")
    assert page.is_visible("#address") and not page.is_visible("#fleet") and not page.is_visible("nav")
    assert page.locator(".strip:visible").count() == page.locator(".strip").count() > 5


@pytest.mark.parametrize("width", [1280, 1001, 900, 360])
def test_nothing_is_wider_than_the_window(simulated, visit, width):
    page = visit(simulated / "warehouse", width=width)
    assert page.evaluate("document.documentElement.scrollWidth") <= width
    open_unit(page, listed(page)[0])
    assert page.evaluate("document.documentElement.scrollWidth") <= width
    # A chart that was drawn wider and then shrunk would have lettering too small to read.
    chart = page.locator(".strip svg").first
    assert chart.bounding_box()["width"] > 0.85 * float(chart.get_attribute("width"))


def test_a_keyboard_alone_finds_a_unit_and_comes_back_to_where_it_was(simulated, visit):
    page = visit(simulated / "warehouse")
    chosen = by_urgency(simulated / "warehouse")["unit_id"][30]
    page.keyboard.press("/")
    page.keyboard.type(chosen.upper())
    page.wait_for_function("document.querySelectorAll('#found a').length === 1")
    page.keyboard.press("ArrowDown")
    page.keyboard.press("Enter")
    assert shown_unit(page) == page.inner_text(":focus") == chosen

    page.go_back()
    page.wait_for_selector("#next")
    page.focus("#next")
    page.keyboard.press("Enter")
    for _ in range(1 + page.locator("#list th").count()):
        page.keyboard.press("Tab")
    first = listed(page)[0]
    page.keyboard.press("Enter")
    assert shown_unit(page) == first == by_urgency(simulated / "warehouse")["unit_id"][10]
    page.go_back()
    assert page.wait_for_selector("#list a:focus").inner_text() == first
