"""What says that a life failed: columns of the readings, work orders and lists; and logs as signals."""

import polars as pl
import pytest

from fleetlife.errors import InputError
from plant_data import DAY_ONE, compressors, day

CLEAN = compressors()
DIED = pl.col("machine").is_in(["K1", "K5"])
FAILS, LAST = DIED & (day == 39), day == 39


def worded(failed, otherwise):
    return pl.when(FAILS).then(pl.lit(failed)).otherwise(pl.lit(otherwise))


@pytest.mark.parametrize(
    ("column", "options"),
    [
        ({"censored": ~FAILS}, {}),
        ({"is_censored": (~DIED).cast(int)}, {}),
        ({"suspended": (LAST & ~DIED).replace_strict({True: "yes", False: "no"})}, {}),
        ({"censored": ~FAILS}, {"failure_column": "censored"}),
        ({"machine_status": worded("Broken", "Normal")}, {}),
        ({"Zustand": worded("defekt", "läuft")}, {"failure_value": ("DEFEKT",)}),
        ({"code": worded(7, 2)}, {"failure_column": "code", "failure_value": ("7",)}),
    ],
    ids=lambda value: ",".join(value),
)
def test_failure_may_be_the_opposite_of_a_flag_or_a_word(read, column, options):
    frame = CLEAN.with_columns(**column)
    first = read(frame, **options)
    for result in (first, read(frame, first.layout)):
        assert result.frame.filter("failed").select("unit_id", "time").rows() == [
            (u, DAY_ONE + 39) for u in ("K1", "K5")
        ]


def test_an_unknown_word_that_ends_records_is_asked_about(read):
    for options in ({}, {"failure_column": "status"}):
        with pytest.raises(InputError, match="--failure-value"):
            read(CLEAN.with_columns(status=worded("TRIPPED", "GOOD")), **options)


ORDERS = """\
Order,Equipment No,Job,Raised,Closed
1,K1,BRK,2024-03-11 06:00,2024-03-12 08:00
2,K1,BRK,2024-03-13 06:00,2024-03-14 08:00
3,K2,LOOK,,
4,K2,SWAP,2024-03-21 06:00,2024-03-22 08:00
5,K1,BRK,2024-03-31 06:00,2024-04-01 08:00
"""


def test_work_orders_are_mapped_by_flags_and_two_for_one_failure_count_once(read, save):
    options = {"events": save(ORDERS, "orders.csv")}
    with pytest.raises(InputError, match="--event-columns time=NAME"):
        read(CLEAN, **options)
    options |= {"event_columns": ("time=Raised",), "event_kinds": ("brk=failure", "SWAP=replacement")}
    result = read(CLEAN, **options)
    expected = [("K1", 10, "failure"), ("K1", 30, "failure"), ("K2", 20, "replacement")]
    assert result.intake.events.with_columns(pl.col("time") - DAY_ONE).rows() == expected
    assert all(part in result.notes for part in ("'LOOK' (1)", "count as the same failure"))
    assert len(read(CLEAN, same_failure_within="0", **options).intake.events) == 4


def test_failures_are_one_only_within_a_tenth_of_a_life_and_with_no_renewal_between(read, save):
    def kept(failures, replacements=""):
        lists = {"failures": failures, "replacements": replacements}
        paths = {name: save("unit,time\n" + "".join(f"a,{t}\n" for t in times), name) for name, times in lists.items()}
        readings = "unit,time,x\n" + "".join(f"a,{t},{t * 7 % 11}\n" for t in range(200))
        return read(readings, **paths).intake.events.filter(kind="failure")["time"].to_list()

    assert kept([50, 55, 100, 106]) == [50, 100, 106]
    assert kept([50, 55], [52]) == [50, 55]
    assert kept([20, 22, 40, 43, 63, 83, 103]) == [20, 40, 43, 63, 83, 103]


def test_a_second_order_on_a_later_night_counts_once_too(read, save):
    first = read(CLEAN.filter(day < 30), failures=save("machine,date\nK1,2024-03-30\n", "a.csv"))
    night = read(
        CLEAN.filter(day == 30), after=first, failures=save("machine,date\nK1,2024-03-31\nK2,2024-03-31\n", "b.csv")
    )
    assert night.intake.events["unit_id"].to_list() == ["K2"]


def test_lists_need_no_kind_and_their_parts_get_a_note(read, save):
    failures = save("when,machine,component\n2024-03-11,K1,seal\n2024-03-12,K1,shaft\n", "failures.csv")
    result = read(CLEAN, failures=failures, replacements=save("date,asset\n2024-03-05,K3\n", "new.csv"))
    assert result.intake.events["kind"].to_list() == ["failure", "failure", "replacement"]
    assert "'component' names parts" in result.notes


LOG = """\
machine,time,alarm_code,text
K0,2023-01-01 00:00,E2,long before
K0,2024-03-02 06:00,E1,at a reading
K0,2024-03-02 07:00,E1,
K0,2024-03-02 07:00,E1,
K0,2024-03-03 05:00,E2,
K0,2024-03-30 23:00,E2,after the night's last reading
"""


def test_a_log_is_counted_from_one_reading_to_the_next_and_no_entry_is_lost_between_nights(read, save):
    first = read(CLEAN.filter(day < 30), logs=save(LOG, "log.csv"))
    assert first.layout.signals[3:] == ("log E1", "log E2")
    assert first.frame.select("signal_4", "signal_5").head(4).rows() == [(0, 0), (1, 0), (2, 1), (0, 0)]
    tonight = CLEAN.filter(day == 30)
    for log in (LOG, "machine,time,alarm_code\nK0,2024-03-31 01:00,E9\n"):
        night = read(tonight, after=first, logs=save(log, "log.csv"))
        assert night.values[0][-2:] == (0, 1)
    assert "does not know the codes 'E9'" in night.notes
    with pytest.raises(InputError, match="--logs"):
        read(tonight, after=first)


def test_the_rarer_codes_of_a_log_are_counted_together_and_unreadable_entries_not_at_all(read, save):
    entries = [f"K0,2024-03-02 00:00,E{code}\n" for code in [*range(43), *range(3, 43)]]
    result = read(CLEAN, logs=save("machine,time,code\n" + "".join(entries) + "K0,never,E1\n", "log.csv"))
    assert set(result.layout.log_codes) == {"(other)", *(f"E{code}" for code in range(3, 43))}
    assert result.values[1][5:] == (2,) * 40 + (3,)
    assert "1 entries have no unit or no time" in result.notes


def test_a_log_that_cannot_serve_is_refused(read, save):
    with pytest.raises(InputError, match="falls among a unit's readings"):
        read(CLEAN, logs=save(LOG.replace("K0", "P0"), "log.csv"))
    with pytest.raises(InputError, match="fitted without --logs"):
        read(CLEAN, read(CLEAN).layout, logs=save(LOG, "log.csv"))
