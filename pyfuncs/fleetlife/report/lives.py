"""What the report says of how long units last, and of what repairs do to them."""

from typing import Any

from fleetlife.report.fleet import SHOWN
from fleetlife.report.tables import Tables

_QUERIES = {
    "distributions": "from life_distributions order by aic",
    "groups": f"""
        from group_life_distributions where shape is not null
        order by attribute nulls first, part, b10_life limit {2 * SHOWN}
    """,
    "survival": "from survival_curve order by age",
    "probability_plot": "from probability_plot order by age",
    "repairs": f"""
        select effects.*, trend, laplace, failures
        from repair_effects as effects join failure_trend on effects.part is not distinct from failure_trend.part
        where is_selected order by failures desc, effects.part limit {SHOWN // 2}
    """,
    "cumulative": "from mean_cumulative_function order by part, age",
    "repeaters": f"""
        from repair_records where fails_more or is_cheaper_to_replace
        order by is_cheaper_to_replace desc, chance_by_luck, unit_id, part limit {SHOWN}
    """,
    "budget": "select horizon, sum(expected_failures) as failures from expected_failures group by all order by all",
}
_TOTALS = """
    select
        (select count(shape) from group_life_distributions) as groups,
        (select count(*) from repair_records where fails_more or is_cheaper_to_replace) as repeaters
"""


def describe_lives(tables: Tables) -> dict[str, Any]:
    return {"life": {name: tables.rows(query) for name, query in _QUERIES.items()} | {"totals": tables.row(_TOTALS)}}
