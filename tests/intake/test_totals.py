"""A spreadsheet's row of totals is no unit."""

import pytest

HEADER = "unit,cycle,wear,failed\n"


def life(unit):
    return "".join(f"{unit},{cycle},{cycle * cycle / 7:.3f},{int(cycle == 30)}\n" for cycle in range(1, 31))


@pytest.mark.parametrize("label", ["Total", "Grand Total", " AVERAGE: ", "Summe"])
def test_a_closing_total_is_rejected_and_changes_nothing_else(read, either_way, label):
    rows = HEADER + life("a") + life("b")
    plain, summed = read(rows), read(f"{rows}{label},930,2701.4,2\n")
    assert summed.frame.equals(plain.frame) and summed.layout.failure_column == "failed"
    [(_, line, _, reason)] = summed.intake.rejected.rows()
    assert line == 62 and "total of other rows" in reason


@pytest.mark.parametrize("label", ["{} Total", "Subtotal"])
def test_subtotals_are_rejected_and_bring_no_failure(read, label):
    result = read(HEADER + "".join(f"{life(unit)}{label.format(unit)},465,1350.7,1\n" for unit in ("pump 1", "pump 2")))
    assert result.intake.rejected["line"].to_list() == [32, 63]
    assert result.frame.filter("failed").select("unit_id", "time").rows() == [("pump 1", 30), ("pump 2", 30)]


def test_a_unit_that_merely_has_such_a_name_is_kept(read):
    result = read(HEADER + life("Total") + life("b") + "Flow Total,1,0.2,0\n")
    assert result.intake.rejected.is_empty() and set(result.frame["unit_id"]) == {"Total", "b", "Flow Total"}
