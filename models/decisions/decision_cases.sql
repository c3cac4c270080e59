{{ config(materialized='fleetlife_view', tags=['score']) }}

select
    lives.unit_id,
    nullif(lives.part, '') as part,
    lives.age,
    lives.last_time as last_reading_time,
    forecasts.status,
    forecasts.quantiles,
    beliefs.belief_states,
    beliefs.beliefs
from {{ ref('running_distributions') }} as forecasts
inner join {{ ref('lives_in_service') }} as lives on forecasts.unit_id = lives.unit_id and forecasts.part = lives.part
left join {{ ref('markov_beliefs') }} as beliefs
    on lives.cutoff_id = beliefs.cutoff_id and beliefs.candidate_id = 0 and beliefs.status = 'ok'
where forecasts.method = 'ensemble'
