import pytest

from fleetlife.errors import InputError

READINGS = "machine,date,load,heat\n" + "".join(
    f"{machine},2024-03-{day:02},{(day * 7 + number) % 11 + 0.5},{(day * 5 + number) % 13 + 0.25}\n"
    for number, machine in enumerate("ABC")
    for day in range(1, 29)
)
FAILURES = "machine,date,failure\nA,2024-03-10,Seal\nB,2024-03-12,shaft\n"


def named(result):
    return result.intake.events.select("unit_id", "kind", "part").rows()


def test_the_part_column_may_differ_between_files_and_its_spelling_too(read, save):
    replacements = save("machine,date,crew,what\nC,2023-12-01,north,SEAL\nC,2024-03-05,south,belt\n", "new.csv")
    result = read(READINGS, by_part=True, failures=save(FAILURES, "failed.csv"), replacements=replacements)
    assert named(result) == [
        ("A", "failure", "Seal"),
        ("B", "failure", "shaft"),
        ("C", "replacement", "Seal"),
        ("C", "replacement", "belt"),
    ]
    assert result.layout.by_part
    assert "counts for the whole unit" not in result.notes

    night = read(READINGS, after=result, failures=save("machine,date,failure\nC,2024-03-27,seal\n", "night.csv"))
    assert named(night) == [("C", "failure", "Seal")]


def test_an_unclear_part_column_is_refused_until_a_flag_names_it(read, save):
    failures = save("machine,date,crew,what\nA,2024-03-10,north,seal\n", "failed.csv")
    with pytest.raises(InputError, match=r"'crew', 'what'.*--part-column"):
        read(READINGS, by_part=True, failures=failures)
    result = read(READINGS, by_part=True, failures=failures, part_column=("item", "what"))
    assert named(result) == [("A", "failure", "seal")]


def test_a_table_with_both_gives_the_part_by_part_and_otherwise_the_mode(read, save):
    failures = save("machine,date,failure_mode,component\nA,2024-03-10,leak,seal\n", "failed.csv")
    assert named(read(READINGS, by_part=True, failures=failures)) == [("A", "failure", "seal")]
    assert named(read(READINGS, failures=failures)) == [("A", "failure", "leak")]


def test_a_part_that_is_numbered_one_is_no_flag(read, save):
    first = read(READINGS, by_part=True, failures=save("machine,date,part\nA,2024-03-10,1\nA,2024-03-11,2\n", "a.csv"))
    night = read(READINGS, after=first, failures=save("machine,date,part\nB,2024-03-27,1\n", "b.csv"))
    assert named(night) == [("B", "failure", "1")]


def test_a_guessed_column_parts_that_are_never_both_and_a_new_part_get_notes(read, save):
    replacements = save("machine,date,what\nC,2024-03-05,belt\n", "new.csv")
    first = read(READINGS, by_part=True, failures=save(FAILURES, "failed.csv"), replacements=replacements)
    assert "took 'what' for the part" in first.notes and "no part has both" in first.notes
    night = read(READINGS, after=first, failures=save("machine,date,part\nB,2024-03-27,fan\n", "night.csv"))
    assert "did not have the parts 'fan'" in night.notes


def test_events_that_name_no_part_are_counted_in_the_log(read, save):
    failures = save(FAILURES + "C,2024-03-20,\n", "failed.csv")
    result = read(READINGS, by_part=True, failures=failures, replacements=save("machine,date\nA,2024-03-02\n", "n.csv"))
    assert "1 failures name no part" in result.notes
    assert "renew every part" in result.notes


@pytest.mark.parametrize(
    ("failures", "options", "remedy"),
    [
        ("machine,date\nA,2024-03-10\n", {}, "--part-column"),
        (FAILURES, {"threshold": ("load>=99",)}, "drop --threshold"),
        ("machine,date,part\n" + "".join(f"A,2024-03-10,SN-{n}\n" for n in range(101)), {}, "serial number"),
    ],
    ids=["no part", "a limit", "serial numbers"],
)
def test_what_cannot_be_forecast_by_part_is_refused(read, save, failures, options, remedy):
    with pytest.raises(InputError, match=remedy):
        read(READINGS, by_part=True, failures=save(failures, "failed.csv"), **options)
