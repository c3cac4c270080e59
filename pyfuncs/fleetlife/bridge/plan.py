"""Plain dbt's way to the plan, of which it publishes only the actions. The job has its own, in `job/advice.py`."""

from collections.abc import Callable
from dataclasses import replace
from datetime import datetime

import polars as pl

from fleetlife.config import Config
from fleetlife.planning import cases, notes
from fleetlife.planning.fleet import Fleet, with_failed_parts
from fleetlife.planning.night import plan_night
from fleetlife.planning.situation import Clock, Situation


def plan_actions(read: Callable[[str], pl.DataFrame]) -> pl.DataFrame:
    """As on a warehouse's first night: no case is open, and the workshop has room for all."""
    options, lives = read("intake_options").row(0, named=True), read("fleet_lives")
    clock = Clock(options["latest_time"], options["time_is_date"], options["has_age_column"])
    situation = Situation.of(Config(), read("decision_settings"), read, clock, lambda _: None)
    units = read("rul_forecasts").select("unit_id", "status").join(read("unit_risks"), on="unit_id")
    parts = with_failed_parts(read("decision_cases").drop("belief_states", "beliefs"), lives)
    fleet = Fleet.of(parts, units, lives, read("unit_usage"), read("chain_calls"), situation)
    fleet = replace(fleet, repairs=read("repair_outlooks").lazy())
    book = cases.CaseBook(cases.SCHEMA.to_frame(), options["run_id"], datetime.min)
    return plan_night(fleet, book, notes.SCHEMA.to_frame(), situation).tables["maintenance_actions"]
