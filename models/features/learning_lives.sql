{{ config(materialized='view', tags=['fit']) }}

-- A censored life is completed by one draw from the forecast at its end, at a level that its id fixes.
select
    lives.* replace (
        coalesce(
            lives.scaled_failure_age,
            lives.scaled_end_age + quantile_at(
                coalesce(chain.quantiles, case when by_age.status != 'no_failures' then by_age.quantiles end),
                lives.own_level
            )
        ) as scaled_failure_age
    )
from {{ ref('training_lives') }} as lives
left join {{ ref('markov_forecasts') }} as chain on lives.snapshot_id = chain.snapshot_id
left join {{ ref('survival_forecasts') }} as by_age on lives.snapshot_id = by_age.snapshot_id
where lives.is_sampled
