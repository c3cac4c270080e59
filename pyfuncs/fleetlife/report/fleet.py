"""What the report says of the fleet as a whole, and of the model. Long tables are cut, and keep their full count."""

from datetime import datetime
from typing import Any

from fleetlife.report.tables import Tables

SHOWN = 12
STATE_GROUPS = 40
OUTLOOK_PERIODS = 200

# Of the manifest.
_FACTS = (
    "run_id",
    "model_version",
    "time_unit",
    "typical_life",
    "is_simulated",
    "has_signals",
    "beats_age_alone",
    "notes",
    "plan_warnings",
    "night_before",
    "fleetlife_version",
)
_FAULTS = "from data_quality where origin = 'fleet' and problem is not null"
_QUERIES = {
    "outlook": f"from fleet_outlook order by period limit {OUTLOOK_PERIODS}",
    "metrics": """
        select basis, method, life_seen, units, forecasts, raw_mae, coverage from evaluation_metrics
        order by basis, method, life_seen
    """,
    "risks": "from risk_metrics where basis = 'backtest' and method = 'ensemble' order by horizon",
    "part_risks": f"from part_metrics where basis = 'backtest' order by horizon, part limit {2 * SHOWN}",
    "calibration": """
        from risk_calibration where basis = 'backtest' and method in ('ensemble', 'survival') order by all
    """,
    "inspections": "from inspection_yield where basis = 'backtest' order by horizon, budget",
    "crews": f"from replacement_evidence where verdict != 'unrelated' order by part, ending limit {SHOWN}",
    "rolling": "from rolling_backtest order by as_of, horizon",
    "faults": f"""
        select unit_id, signal, problem, bad_share, is_ongoing from ({_FAULTS})
        order by is_ongoing desc, bad_share desc, unit_id, signal limit {SHOWN}
    """,
    "findings": f"""
        select origin, finding, unit_id, subject, evidence, action from data_findings
        order by status is null, unit_id is not null, origin, finding_number limit {SHOWN}
    """,
    "sensor_levels": "from sensor_levels semi join sensor_traces using (signal) order by all",
    "policies": "from policy_costs order by cost_rate desc, policy",
    "settings": "from decision_settings",
    "drift": f"from drift_checks order by is_drifted desc, kl_divergence / threshold desc, signal limit {SHOWN}",
    "checks": "select stage, suite, check_name, success, description from check_results order by all",
    "rejected": f"from rejected_rows order by origin, file, line limit {SHOWN}",
    "versions": f"from model_versions order by decision_number desc limit {SHOWN // 2}",
    "regimes": f"from regimes order by reading_count desc, regime limit {SHOWN}",
    "signals": f"from signal_ranking order by signal_rank limit {SHOWN}",
    "effects": f"""
        from attribute_effects
        order by life_ratio_p05 > 1 or life_ratio_p95 < 1 desc, abs(ln(life_ratio)) desc, attribute, value limit {SHOWN}
    """,
    "candidates": "from tuning_candidates where isfinite(mae) order by predict_seconds, candidate_id",
    # A group's row is the mean of its states' rows. Failure is the last column.
    "transitions": f"""
        with places as (
            select state, ntile({STATE_GROUPS}) over (order by rul_mean desc, state) as place from markov_state_lives
        ),
        origins as (select *, count(*) over (partition by place) as states from places)
        select
            origins.place as origin,
            coalesce(targets.place, (select max(place) + 1 from places)) as target,
            sum(probability / states) as probability
        from markov_transitions
        join origins on from_state = origins.state
        left join places as targets on to_state = targets.state
        group by all order by all
    """,
}
_FLEET = """
    select
        count(*) as units,
        count(*) filter (status = 'stale') as stale,
        max(model_version) as model_version,
        max(last_reading_at) as last_reading_at,
        (select max(run_at) from rul_history) as run_at,
        (select median(usage) from unit_usage where usage > 0) as usage
    from rul_forecasts
"""
_TOTALS = f"""
    select
        (select count(*) from data_quality where origin = 'fleet') as sensors,
        (select count(*) from data_findings) as findings,
        (select count(*) from ({_FAULTS})) as faults,
        (select count(*) from drift_checks) as drift,
        (select count(*) from drift_checks where is_drifted) as drifted,
        (select count(*) from fleet_outlook) as outlook,
        (select count(*) from rejected_rows) as rejected,
        (select count(*) from model_versions) as versions,
        (select count(*) from attribute_effects) as effects,
        (select count(*) from regimes) as regimes,
        (select count(*) from signal_ranking) as signals,
        (select count(*) from markov_state_lives) as states
"""
_LIVE = """
    select
        count(*) as runs, min(run_at) as since, sum(expected_failures) as expected, sum(failures) as failures,
        arg_max_null(departure, run_at) as departure
    from live_record
"""
_OUTCOMES = """
    select
        count(distinct unit_id) as units, count(*) as forecasts, avg(abs(error)) as raw_mae,
        avg(is_covered::int) as coverage
    from forecast_outcomes
"""


def describe_fleet(tables: Tables, manifest: dict[str, Any]) -> dict[str, Any]:
    return {name: tables.rows(query) for name, query in _QUERIES.items()} | {
        "run": {name: manifest.get(name) for name in _FACTS}
        | {"has_own_costs": "costs" in manifest.get("inputs", {})}
        | {"published_at": f"{datetime.fromisoformat(manifest['finished_at']):%Y-%m-%d %H:%M}"},
        "fleet": tables.row(_FLEET),
        "totals": tables.row(_TOTALS),
        "live": tables.row(_LIVE),
        "outcomes": tables.row(_OUTCOMES),
    }
