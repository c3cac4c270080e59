"""What the commands print of a publication."""

import pkgutil
import re

import polars as pl
import pytest

from fleetlife.cli import summaries
from fleetlife.cli.commands import COMMANDS
from fleetlife.config import Config
from jobs import fleetlife, manifest, table


def rows_under(heading, printed):
    """The cells of the table under a heading, without its header."""
    return [line.split() for line in printed.split(f"{heading}\n")[1].split("\n\n")[0].splitlines()[2:]]


def test_every_command_names_the_function_of_its_own_name():
    for name, command in COMMANDS.items():
        assert pkgutil.resolve_name(f"fleetlife.cli.{command.action}").__name__ == name


def test_a_run_lists_the_ten_units_most_at_risk_and_says_how_far_to_trust_it(simulated, capsys):
    warehouse = simulated / "warehouse"
    summaries.forecasts(Config(out=warehouse), manifest(warehouse))
    printed = capsys.readouterr().out
    assert printed.startswith("Forecast 40 units with model 1. Times are in the unit of the column 'cycle'.")
    fleet = table(warehouse, "rul_forecasts").join(table(warehouse, "maintenance_actions"), on="unit_id")
    riskiest = fleet.sort(-pl.col("lead_time_risk").round(3), "rul_p50").head(10)
    shown = rows_under("Most at risk:", printed)
    assert [row[0] for row in shown] == riskiest["unit_id"].to_list()
    assert [float(row[3]) for row in shown] == pytest.approx(riskiest["rul_p50"].to_list(), abs=0.006)

    middle = table(warehouse, "risk_metrics").filter(method="ensemble").sort("horizon").row(1, named=True)
    said = re.search(r"([\d.]+)% were expected to fail within ([\d.]+), and ([\d.]+)% did", printed).groups()
    expected = (100 * middle["expected_share"], middle["horizon"], 100 * middle["seen_share"])
    assert tuple(map(float, said)) == pytest.approx(expected, rel=0.05)
    found = table(warehouse, "inspection_yield").filter(horizon=middle["horizon"], budget=0.05).row(0, named=True)
    assert f"riskiest 5% would have caught {found['caught_share']:.0%} of {middle['failures']} failures" in printed
    assert f"going by age alone, {found['age_alone_caught_share']:.0%}." in printed
    assert "do not forecast failure better" not in printed


def test_a_run_ends_with_the_plans_warnings_the_jobs_at_hand_and_what_changed(simulated, capsys):
    warehouse = simulated / "warehouse"
    summaries.forecasts(Config(out=warehouse), manifest(warehouse))
    printed, plan = capsys.readouterr().out.split("Most at risk:")[1], table(warehouse, "work_plan")
    at_hand = plan.filter(pl.col("is_firm") | (pl.col("period") == 1))["case_id"]
    assert len(at_hand) and {row[0] for row in rows_under("To do or to book in this period:", printed)} == set(at_hand)
    assert "rests on placeholder costs" in printed and f"Cases that changed: {len(plan)} opened." in printed


@pytest.mark.parametrize(
    ("summary", "heading"),
    [(summaries.model, "Remaining life, on held-out units:"), (summaries.evaluation, "Remaining life:")],
)
def test_a_fit_and_an_evaluation_list_the_methods_from_best_to_worst(simulated, capsys, summary, heading):
    warehouse = simulated / "warehouse"
    summary(Config(out=warehouse), manifest(warehouse))
    errors = table(warehouse, "evaluation_metrics").filter(life_seen="all").sort("raw_mae", nulls_last=True)
    assert [row[1] for row in rows_under(heading, capsys.readouterr().out)] == errors["method"].to_list()


def test_lives_and_models_are_listed(simulated):
    lives, models = (
        pl.read_csv(fleetlife(command, format="csv", out=simulated / "warehouse").out.encode())
        for command in ("lives", "models")
    )
    assert lives.filter(standing="learned")["unit_id"].to_list() == [f"pump-{n:04}" for n in range(1, 31)]
    assert models["model_version", "is_active", "failed_lives"].rows() == [(1, True, 30)]
