{{ config(materialized='view', tags=['score']) }}

select
    forecasts.unit_id,
    forecasts.status,
    forecasts.quantiles,
    beliefs.belief_states,
    beliefs.beliefs,
    forecasts.quantiles is not null and not reporting.is_stale as has_forecast
from {{ ref('unit_distributions') }} as forecasts
inner join {{ ref('units_in_service') }} as units on forecasts.unit_id = units.unit_id
inner join {{ ref('unit_reporting') }} as reporting on units.track_id = reporting.track_id
left join {{ ref('markov_beliefs') }} as beliefs
    on units.snapshot_id = beliefs.snapshot_id and beliefs.candidate_id = 0 and beliefs.status = 'ok'
where forecasts.method = 'ensemble'
