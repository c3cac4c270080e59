"""A spreadsheet's row of totals is no unit."""

import pytest

HEADER = "unit,cycle,wear,failed\n"


def life(unit):
    return "".join(f"{unit},{cycle},{cycle * cycle / 7:.3f},{int(cycle == 30)}\n" for cycle in range(1, 31))


def test_closing_totals_are_rejected_and_change_nothing_else(read, either_way):
    rows = HEADER + life("a") + life("b") + life("c")
    totals = "".join(f"{label},930,2701.4,2\n" for label in ("Total", "Grand Total", " AVERAGE: ", "Summe"))
    plain, summed = read(rows), read(rows + totals)
    assert summed.frame.equals(plain.frame) and summed.layout.failure_column == "failed"
    assert summed.intake.rejected["line"].to_list() == [92, 93, 94, 95]
    assert summed.intake.rejected["reason"].str.contains("total of other rows").all()


@pytest.mark.parametrize("label", ["{} Total", "Subtotal"])
def test_subtotals_are_rejected_and_bring_no_failure(read, label):
    result = read(HEADER + "".join(f"{life(unit)}{label.format(unit)},465,1350.7,1\n" for unit in ("pump 1", "pump 2")))
    assert result.intake.rejected["line"].to_list() == [32, 63]
    assert result.frame.filter("failed").select("unit_id", "time").rows() == [("pump 1", 30), ("pump 2", 30)]


def test_a_unit_that_merely_has_such_a_name_is_kept(read):
    result = read(HEADER + life("Total") + life("b") + "Flow Total,1,0.2,0\n")
    assert result.intake.rejected.is_empty() and set(result.frame["unit_id"]) == {"Total", "b", "Flow Total"}
