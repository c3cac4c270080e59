"""The ledger's rules, on lives and cases that can be followed by hand."""

import polars as pl
import pytest

from fleetlife.evaluation import ledger
from report.pages import panel

LIVES = {"unit_id": str, "outcome": str, "start_time": float, "end_time": float}
CASES = {"unit_id": str, "outcome": str, "advice": str, "warned_since": float}
NO_PART = pl.lit(None, pl.String)
TERMS = {"planned_cost": 1.0, "stop_cost": 3.0, "failure_cost": 10.0, "lead_time": 5.0}
NO_ENTRIES, NO_TERMS = (
    ledger.ENTRIES.to_frame(),
    pl.DataFrame(schema=dict.fromkeys(ledger.KEY, str) | dict.fromkeys(TERMS, float)),
)


def lives(*rows):
    length = pl.col("end_time") - pl.col("start_time")
    frame = pl.DataFrame(list(rows), LIVES, orient="row")
    return frame.with_columns(part=NO_PART, entry_age=0.0, end_age=length, reading_count=length)


def cases(*rows):
    return pl.DataFrame(list(rows), CASES, orient="row").with_columns(part=NO_PART, case_id=pl.col("unit_id") + "-1")


def watching(running):
    return ledger.watched_after(ledger.WATCHED.to_frame(), running, running)


BEFORE = lives(("a", "failed", 0, 40), ("a", "running", 41, 100))
FAILED = lives(("a", "failed", 0, 40), ("a", "failed", 41, 105))
RENEWED = lives(("a", "failed", 0, 40), ("a", "censored", 41, 105), ("a", "running", 105, 110))


def entries_after(now, *closed, entries=NO_ENTRIES, before=BEFORE):
    return ledger.with_ends(entries, before, now, watching(BEFORE), cases(*closed))


@pytest.mark.parametrize(
    ("now", "case", "kind", "cost", "warning"),
    [
        (FAILED, ("failed", "schedule_maintenance", 93), "warned_failure", 10, 12),
        (FAILED, ("failed", "provisional", None), "missed_failure", 10, None),
        # The failure was logged late, and the advice came after it.
        (FAILED, ("failed", "stop_now", 106), "missed_failure", 10, None),
        (FAILED, None, "missed_failure", 10, None),
        (RENEWED, ("repaired", "schedule_maintenance", 93), "planned_job", 1, 12),
        (RENEWED, ("repaired", "stop_now", 100), "planned_job", 3, 5),
        (RENEWED, None, "other_job", 1, None),
    ],
)
def test_an_end_is_held_against_the_advice_that_stood_before_it(now, case, kind, cost, warning):
    entries = entries_after(now, *([("a", *case)] if case else []))
    priced = ledger.priced(ledger.with_terms(entries, NO_TERMS, TERMS))
    assert priced["time", "kind", "cost", "warning"].rows() == [(105, kind, cost, warning)]


def test_what_happened_before_a_part_was_planned_for_is_not_counted():
    now = lives(("a", "failed", 0, 40), ("a", "failed", 41, 70), ("a", "running", 71, 110), ("b", "failed", 0, 105))
    assert entries_after(now).is_empty()


def test_one_warning_covers_only_the_first_of_two_failures():
    now = pl.concat([FAILED, lives(("a", "failed", 106, 109))])
    assert entries_after(now, ("a", "failed", "stop_now", 100))["kind"].to_list() == [
        "warned_failure",
        "missed_failure",
    ]


def test_replacing_a_part_that_has_failed_is_no_further_job():
    now = pl.concat([FAILED, lives(("a", "censored", 105, 105), ("a", "running", 105, 110))])
    assert entries_after(now)["kind"].to_list() == ["missed_failure"]


def test_an_entry_is_made_once_and_outlasts_its_units_readings():
    entries = entries_after(FAILED, ("a", "failed", "stop_now", 100))
    for now in (FAILED, lives(("a", "running", 106, 120)), lives()):
        assert entries_after(now, entries=entries, before=FAILED).equals(entries)


def test_a_job_that_turns_out_to_have_been_a_failure_is_corrected_and_keeps_its_warning():
    entries = entries_after(RENEWED, ("a", "repaired", "stop_now", 100))
    assert entries_after(FAILED, entries=entries, before=RENEWED)["kind", "warned_since"].rows() == [
        ("warned_failure", 100)
    ]


def test_a_repair_counts_although_the_export_starts_afresh_at_it():
    entries = entries_after(lives(("a", "running", 0, 3)), ("a", "repaired", "schedule_maintenance", 93))
    assert entries["time", "kind"].rows() == [(100, "planned_job")]


def test_a_warning_dates_from_the_start_of_an_unbroken_call_to_act():
    warnings, since = ledger.WARNINGS.to_frame(), []
    for now, advice in enumerate(["provisional", "schedule_maintenance", "stop_now", None, "stop_now"]):
        tonight = cases(("a", None, advice, None)).with_columns(now=float(now))
        warnings = ledger.warnings_after(warnings, tonight)
        since.append(warnings["warned_since"].max())
    assert since == [None, 1, 1, None, 4]


def test_an_inspection_is_a_false_alarm_only_where_a_job_was_asked_for():
    inspections = pl.DataFrame({"unit_id": ["a", "b", "c"], "time": 102.0}).with_columns(part=NO_PART)
    stood = cases(("a", None, "schedule_maintenance", 93), ("b", None, None, None))
    assert ledger.false_alarms(inspections, stood)["unit_id", "kind"].rows() == [("a", "false_alarm")]


def test_running_time_counts_from_the_first_plan_and_only_once():
    watched = ledger.watched_after(watching(BEFORE), RENEWED, RENEWED)
    assert watched["since_time", "running_time"].rows() == [(100, 10)]
    assert ledger.watched_after(watched, RENEWED, RENEWED).equals(watched)


def figures_after(record):
    entries = ledger.priced(ledger.with_terms(entries_after(FAILED, ("a", "failed", "no_room", 98)), NO_TERMS, TERMS))
    watched = ledger.with_terms(watching(BEFORE).with_columns(running_time=500.0), NO_TERMS, TERMS)
    return {figure: (value, basis) for figure, value, basis in ledger.figures(entries, watched, record).rows()}


def test_the_old_policy_goes_on_at_the_historys_rates_and_is_marked_as_estimated():
    history = lives(("x", "failed", 0, 100), ("y", "censored", 0, 50), ("z", "running", 0, 100))
    figures = figures_after(ledger.record_of(history))
    assert figures["warned_failures"] == figures["warned_in_time"] == (1, "counted")
    assert figures["median_warning"] == (7, "counted") and figures["cost"] == (10, "priced")
    assert figures["old_failures"] == figures["old_jobs"] == (2, "estimated")
    assert figures["old_cost"] == (22, "estimated") and figures["saving"] == (12, "estimated")
    assert figures["saving_margin"][0] == pytest.approx(1.645 * ((2 + 4) * (100 + 1)) ** 0.5)


def test_without_a_record_no_saving_is_claimed():
    figures = figures_after(ledger.RECORD.to_frame())
    assert figures["old_cost"][0] is figures["saving"][0] is None


@pytest.mark.parametrize(
    ("failures", "expected", "saving", "verdict"),
    [
        (0, 10, 50, "no saving to claim yet"),
        (3, 10, 20, "too early to tell"),
        (3, 9, 50, "too early to tell"),
        (3, 10, 50, "about 50 less"),
        (3, 10, -50, "about 50 more"),
    ],
)
def test_the_report_claims_a_saving_only_beyond_chance_and_says_what_is_counted(
    draft, visit, failures, expected, saving, verdict
):
    values = {"missed_failures": failures, "cost": 30, "old_cost": 30 + saving, "saving": saving, "saving_margin": 25}
    values["old_jobs"] = expected
    page = visit(
        draft.change(";".join(f"update ledger set value = {v} where figure = '{k}'" for k, v in values.items()))
    )
    assert verdict in page.inner_text("#ledger .verdict")
    lines = {label.strip(): rest for label, *rest in panel(page, "In service")}
    assert lines["missed"][0] == f"{failures}\ncounted"
    assert lines["Cost"] == ["30\npriced", f"{(30 + saving)}\nestimated".replace("-", "−")]
