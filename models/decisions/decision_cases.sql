{{ config(materialized='view', tags=['score']) }}

-- Each machine, and with --by-part each of its parts too.
with forecasts as (
    select
        units.unit_id,
        null as part,
        units.cutoff_id,
        whole.status,
        whole.quantiles
    from {{ ref('unit_distributions') }} as whole
    inner join {{ ref('units_in_service') }} as units on whole.unit_id = units.unit_id
    where whole.method = 'ensemble'
    union all
    select
        lives.unit_id,
        lives.part,
        lives.cutoff_id,
        parts.status,
        parts.quantiles
    from {{ ref('part_distributions') }} as parts
    inner join {{ ref('lives_in_service') }} as lives on parts.unit_id = lives.unit_id and parts.part = lives.part
    where parts.method = 'ensemble'
)

select
    forecasts.unit_id,
    forecasts.part,
    forecasts.status,
    forecasts.quantiles,
    beliefs.belief_states,
    beliefs.beliefs,
    forecasts.quantiles is not null and forecasts.status != 'stale' as has_forecast
from forecasts
left join {{ ref('markov_beliefs') }} as beliefs
    on forecasts.cutoff_id = beliefs.cutoff_id and beliefs.candidate_id = 0 and beliefs.status = 'ok'
