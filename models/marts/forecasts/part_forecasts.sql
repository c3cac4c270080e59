with forecasts as (
    select
        *,
        summarise(quantiles, horizon) as rul
    from {{ ref('part_distributions') }}
    where method = 'ensemble'
)

select
    options.run_id,
    forecasts.unit_id,
    forecasts.part,
    forecasts.age,
    forecasts.method,
    forecasts.status,
    forecasts.rul.mean as rul_mean,
    forecasts.rul.restricted_mean as rul_restricted_mean,
    forecasts.rul.p05 as rul_p05,
    forecasts.rul.p50 as rul_p50,
    forecasts.rul.p95 as rul_p95,
    forecasts.horizon,
    lives.health as health_index,
    lives.life_number,
    lives.last_time as last_reading_time,
    {{ timestamp_of('lives.last_time') }} as last_reading_at,
    {{ timestamp_of('lives.last_time + forecasts.rul.mean / usage.usage') }} as expected_failure_at,
    options.model_version,
    firsts.likeliest_part,
    list_extract(firsts.chances, list_position(firsts.parts, forecasts.part)) as first_to_fail,
    {{ timestamp_of('lives.last_time + forecasts.rul.p05 / usage.usage') }} as failure_p05_at,
    {{ timestamp_of('lives.last_time + forecasts.rul.p50 / usage.usage') }} as failure_p50_at,
    {{ timestamp_of('lives.last_time + forecasts.rul.p95 / usage.usage') }} as failure_p95_at
from forecasts
inner join {{ ref('lives_in_service') }} as lives on forecasts.unit_id = lives.unit_id and forecasts.part = lives.part
inner join {{ ref('first_failures') }} as firsts on forecasts.unit_id = firsts.unit_id and firsts.method = 'ensemble'
inner join {{ ref('unit_usage') }} as usage on forecasts.unit_id = usage.unit_id
cross join {{ ref('intake_options') }} as options
