{{ config(materialized='fleetlife_view', tags=['score']) }}

-- A method's own reason comes first where it gives no forecast. Otherwise doubt about the life's readings does.
select
    lives.unit_id,
    lives.part,
    lives.age,
    lives.horizon,
    distributions.method,
    distributions.quantiles,
    case
        when distributions.quantiles is null then distributions.status
        when lives.status != 'ok' then lives.status
        when lives.outlasts_the_export and distributions.status = 'beyond_experience' then 'ok'
        else distributions.status
    end as status
from {{ ref('lives_in_service') }} as lives
inner join {{ ref('distributions') }} as distributions on lives.cutoff_id = distributions.cutoff_id
