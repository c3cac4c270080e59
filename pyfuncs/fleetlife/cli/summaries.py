"""What the job's commands print when they are done."""

from typing import Any

from fleetlife.cli.output import print_query
from fleetlife.config import Config
from fleetlife.warehouse.reading import query

MOST_AT_RISK = 10


def forecasts(config: Config, manifest: dict[str, Any]) -> None:
    count = manifest["tables"]["rul_forecasts"]
    kind = "simulated units" if manifest.get("is_simulated") else "units"
    print(f"Forecast {count:,} {kind} with model {manifest['model_version']}. {_time_unit(manifest)}")
    if count:
        print("\nMost at risk:")
        print_query(
            config.out,
            "select unit_id, age, rul_p05, rul_p50, rul_p95, status from rul_forecasts "
            f"order by rul_p50, unit_id limit {MOST_AT_RISK}",
        )
    weaker = "select status, count(*) from rul_forecasts where status != 'ok' group by 1 order by 2 desc, 1"
    with query(config.out, weaker) as result:
        if statuses := result.fetchall():
            print("\nWeaker forecasts: " + ", ".join(f"{units:,} {status}" for status, units in statuses) + ".")
    print(f"\nOpen {config.out / 'current' / 'report.html'}, or query the tables beside it with `fleetlife sql`.")


def model(config: Config, manifest: dict[str, Any]) -> None:
    print(f"Model {manifest['model_version']} is active. {_time_unit(manifest)}")
    if manifest["tables"]["evaluation_metrics"]:
        print("\nOn held-out units:")
        _print_metrics(config, "backtest", "life_seen = 'all'")


def tuning(config: Config) -> None:
    print("The Pareto front of error against prediction time. Later fits use the selected chain.\n")
    print_query(config.out, "select * from tuning_candidates where is_pareto order by mae")


def evaluation(config: Config, manifest: dict[str, Any]) -> None:
    basis = "truth" if config.truth else "backtest"
    what = f"The published forecasts against {config.truth}" if config.truth else "Back-test on held-out units"
    print(f"{what}. {_time_unit(manifest)}\n")
    _print_metrics(config, basis, "life_seen = 'all'")
    print("\nBy share of life seen:")
    _print_metrics(config, basis, "life_seen != 'all'")
    print("\nDifferences in raw absolute error (negative favours method_a):")
    print_query(
        config.out,
        "select * exclude (basis) from method_comparisons "
        f"where basis = '{basis}' and 'ensemble' in (method_a, method_b)",
    )
    print("\nEvery measure is in the tables evaluation_metrics and method_comparisons.")


def _print_metrics(config: Config, basis: str, condition: str) -> None:
    print_query(
        config.out,
        "select life_seen, method, units, raw_mae, raw_rmse, horizon as cap, capped_rmse, coverage, "
        f"interval_width, crps from evaluation_metrics where basis = '{basis}' and {condition} "
        "order by life_seen != 'under 50%', life_seen, raw_mae",
    )


def _time_unit(manifest: dict[str, Any]) -> str:
    unit = manifest["time_unit"]
    return "Times are in days." if unit == "days" else f"Times are in the unit of the column {unit!r}."
