import polars as pl
from benchmarks.planner import open_planner

from forecasts_by_hand import MONDAY, forecasts
from jobs import fleetlife, table


def test_each_export_holds_what_the_cmms_has_not_yet_been_told(warehouse, tmp_path):
    folder = tmp_path / "cmms"

    def exported(**options):
        before = set(folder.glob("*.csv"))
        said = fleetlife("export", out=warehouse, to=folder, format="cmms", **options).out
        return [pl.read_csv(file) for file in set(folder.glob("*.csv")) - before], said

    with open_planner(warehouse) as planner:

        def night(day, lives, **given):
            today = MONDAY + day
            planner.night(forecasts(lives, time=today), today=today, outlook_period=7, lead_time=2, **given)
            planner.run.read("maintenance_cases").write_parquet(warehouse / "current" / "maintenance_cases.parquet")

        night(0, dict.fromkeys(["kept/seal", "worse/seal", "=mended/seal"], (30, 40)))
        [first], said = exported()
        assert "3 new, 0 changed, 0 closed" in said and "apostrophe" in said
        row = first.filter(asset_id="kept")["external_id", "component", "priority", "description", "due_date"].row(0)
        assert row == ("kept-seal-1", "seal", 3, "Renew seal of kept", "2025-01-30")
        assert exported() == ([], "No case is new or has changed, so nothing was written.\n")

        night(1, {"kept/seal": (29, 39), "worse/seal": (0, 1), "brief/seal": (0, 1)})
        (notes := tmp_path / "notes.csv").write_text("unit,note,date,comment\nlate,pin,2025-02-01,=1+1 cranes\n")
        ended = [(unit, "seal", "censored", 0, MONDAY + 1.5) for unit in ("=mended", "brief")]
        night(2, {"kept/seal": (28, 38), "worse/seal": (0, 1), "late/seal": (30, 40)}, ended=ended, notes=notes)
    [second], _ = exported()
    assert second["external_id", "change", "priority", "outcome"].rows() == [
        ("worse-seal-1", "changed", 1, None),
        ("'=mended-seal-1", "closed", 3, "repaired"),
        ("late-seal-1", "new", 3, None),
    ]
    assert second["is_firm", "note", "comment"].row(-1) == (True, "pin", "'=1+1 cranes")
    assert "3 new, 0 changed, 2 closed" in exported(since="2020-01-01T00:00+02:00")[1]


def test_without_dates_a_work_order_is_due_at_a_reading(simulated, tmp_path):
    fleetlife("export", out=simulated / "warehouse", to=tmp_path, format="cmms")
    [orders] = map(pl.read_csv, tmp_path.glob("*.csv"))
    assert set(orders["external_id"]) == set(table(simulated / "warehouse", "work_plan")["case_id"])
    assert orders["due_date"].is_null().all() and orders["due_reading"].min() > 0
    assert "--since goes only" in fleetlife("export", out=simulated / "warehouse", since="2025-01-01", exits=2).err
