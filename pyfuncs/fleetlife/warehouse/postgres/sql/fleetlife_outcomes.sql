-- One row for each past forecast of a unit that has since failed.
select
    outcomes.unit_id,
    $site as site,
    outcomes.age,
    outcomes.true_rul,
    outcomes.rul_p05,
    outcomes.rul_p50,
    outcomes.rul_p95,
    outcomes.error,
    outcomes.is_covered,
    outcomes.run_id
from $schema.forecast_outcomes as outcomes
left join $schema.units as units on outcomes.unit_id = units.unit_id
