{{ config(tags=['score']) }}

with running as (
    select
        unit_id,
        count(*) filter (where part != '') as part_count
    from {{ ref('lives') }}
    where not is_history and outcome = 'running'
    group by unit_id
),

parts as (
    select
        unit_id,
        count(*) filter (where isfinite(rul_p05 + rul_p50 + rul_p95 + rul_mean + first_to_fail)) as finite_count
    from {{ ref('part_forecasts') }}
    group by unit_id
),

published as (
    select
        unit_id,
        count(*) as row_count,
        count(*) filter (where isfinite(rul_p05 + rul_p50 + rul_p95 + rul_mean + rul_restricted_mean)) as finite_count
    from {{ ref('rul_forecasts') }}
    group by unit_id
),

summaries as (
    select * from {{ ref('rul_forecasts') }}
    union all by name
    select * from {{ ref('rul_by_method') }}
    union all by name
    select * from {{ ref('part_forecasts') }}
),

quantiles as (
    select
        unit_id,
        count(*) filter (where not (rul_p05 <= rul_p50 and rul_p50 <= rul_p95)) as disordered_forecasts,
        min(least(rul_p05, rul_p50, rul_p95, rul_mean, rul_restricted_mean)) as lowest_forecast
    from summaries
    group by unit_id
),

risk_steps as (
    select
        unit_id,
        failure_probability,
        lag(failure_probability, 1, 0) over (partition by unit_id order by horizon) as last_probability
    from {{ ref('failure_risk') }}
),

risks as (
    select
        unit_id,
        count_if((failure_probability between last_probability - 1e-12 and 1) is not true)::int as falling_risks
    from risk_steps
    group by unit_id
)

select
    unit_id,
    quantiles.disordered_forecasts,
    quantiles.lowest_forecast,
    coalesce(risks.falling_risks, 1) as falling_risks,
    running.unit_id is not null
    and running.part_count = coalesce(parts.finite_count, 0)
    and coalesce(published.row_count = 1 and published.finite_count = 1, false) as has_one_forecast
from running
full join published using (unit_id)
left join parts using (unit_id)
left join quantiles using (unit_id)
left join risks using (unit_id)
