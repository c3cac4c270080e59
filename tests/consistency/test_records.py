"""Where records begin and end, within one file and from one night to the next."""

import duckdb
import polars as pl
import pytest
from polars.testing import assert_frame_equal

from fans import DAY, FAN, day, in_service, plant, where
from fleetlife.errors import InputError
from fleetlife.intake import InputOptions
from fleetlife.intake.consistency import nights
from fleetlife.intake.consistency.observing import observe, observe_again

FLEET = in_service()
RENAMED = FLEET.with_columns(where((FAN == "F19") & (DAY > 95), pl.lit("north"), "fan"))


def test_records_that_begin_worn_were_cut_and_their_start_is_no_birth(examined, learned):
    found = examined(FLEET.filter(DAY >= 90), learned)
    assert found.of("kind", "status") == [("cut_record", "unknown_age")] * 20
    born = FLEET.group_by(unit_id="fan").agg(born=DAY.min() + day(0)).join(found.events, on="unit_id")
    assert len(born) >= 15 and (born["time"] - born["born"]).abs().max() < 12


@pytest.mark.parametrize(("old", "new"), [("F19", "north"), ("F03", "Hall-3x")], ids=["as worn", "the same number"])
def test_a_unit_that_goes_on_under_another_id_is_named(examined, learned, old, new):
    renamed = FLEET.with_columns(where((old == FAN) & (DAY > 95), pl.lit(new), "fan"))
    found = examined(renamed, learned).of("kind", "subject", "unit_id", "status")
    assert ("renamed_unit", old, new, "maybe_renamed") in found


def test_a_new_unit_is_not_taken_for_one_that_stopped(examined, learned):
    delivered = FLEET.filter(FAN == "F00").with_columns(fan=pl.lit("north"))
    assert examined(pl.concat([FLEET.remove(FAN == "F19", DAY >= 88), delivered]), learned).findings == []


def test_a_table_of_old_and_new_ids_joins_the_records_through_several_renames(examined, learned):
    renames = pl.DataFrame({"old id": ["F19", "hall"], "new id": ["hall", "north"]})
    found = examined(RENAMED, learned, renames=renames)
    assert found.findings == []
    assert found.readings.filter(unit_id="north")["shake"].equals(FLEET.filter(FAN == "F19")["shake"])


@pytest.mark.parametrize(
    ("renames", "message"),
    [
        ({"old": ["a", "b"], "new": ["b", "a"]}, "go round in a circle"),
        ({"old": ["a", "a"], "new": ["b", "c"]}, "already has another new id"),
        ({"one": ["a"], "other": ["b"]}, "Call one old and one new"),
    ],
)
def test_renames_that_cannot_be_followed_are_refused(examined, learned, renames, message):
    with pytest.raises(InputError, match=message):
        examined(FLEET, learned, renames=pl.DataFrame(renames))


def spans(rows):
    return rows.group_by(unit_id="fan").agg(first=DAY.min() + day(0), last=DAY.max() + day(0))


@pytest.mark.parametrize(
    ("tonight", "is_earlier", "cut"),
    [
        (DAY <= 100, False, 0),
        (DAY <= 92, True, 0),
        ((FAN > "F02") | (DAY <= 92), False, 0),
        (DAY >= 91, False, 20),
        (DAY >= 96, False, 20),
        (DAY >= 100, False, 0),
        ((FAN > "F02") | (DAY >= 91), False, 0),
    ],
    ids=["whole", "ends early", "a few end early", "overlaps", "meets", "leaves a gap", "a few begin late"],
)
def test_a_snapshot_is_told_from_an_earlier_part_and_from_a_window(learned, tonight, is_earlier, cut):
    both = nights.side_by_side(spans(FLEET.filter(tonight)), spans(FLEET.filter(DAY <= 95)))
    assert (bool(nights.why_earlier(both, learned)), len(nights.cut_short(both, learned))) == (is_earlier, cut)


@pytest.mark.parametrize(("gone", "findings"), [(3, 0), (4, 1)])
def test_it_is_said_when_a_fifth_of_the_units_vanishes(gone, findings):
    assert len(list(nights.check_vanished(spans(FLEET).head(gone), spans(FLEET), "fleet.csv"))) == findings


def test_appended_nights_are_observed_as_the_whole_would_be(examined):
    """A probe steps and comes back, another stays off, and fans are renewed, while the nights go by."""
    given = plant(days=160)
    is_off = ((FAN == "P01") & DAY.is_between(100, 112)) | ((FAN == "P02") & (DAY >= 108))
    spoiled = given.readings.with_columns(where(is_off, pl.col("oil_c") - 10, "oil_c"))
    layout, options = examined(given.readings, failures=given.failures).layout, InputOptions()
    numbered = {name: f"signal_{number}" for number, name in enumerate(layout.signals, 1)}
    with duckdb.connect() as db:
        db.register("rows", examined(spoiled, layout, trust=("all",)).readings.rename(numbered).to_arrow())
        seen = observe(db, f"from rows where time <= {day(95)}", layout, options)
        for today in range(99, 160, 6):
            stored = f"from rows where time <= {day(today)}"
            seen = observe_again(db, stored, f"{stored} and time > {day(today - 14)}", seen, layout, options)
        whole = observe(db, "from rows", layout, options)
    assert seen.findings == whole.findings and len(whole.findings) == 2
    assert seen.spans["unit_id", "first", "last"].equals(whole.spans["unit_id", "first", "last"])
    # A matrix product's last bit depends on where a row lies in its batch.
    assert_frame_equal(seen.snaps, whole.snaps, check_row_order=False, rel_tol=0, abs_tol=1e-12)
