{{ config(materialized='fleetlife_view', tags=['fit']) }}

-- A life that is still censored is completed by one draw from the forecast at its end, at a level that its id fixes.
select
    tracks.fold,
    tracks.track_id,
    tracks.life_id,
    tracks.is_failed,
    tracks.sample_weight,
    tracks.scaled_entry_age,
    tracks.scaled_end_age,
    paths.* exclude (track_id, fold, purpose, scaled_age),
    tracks.scaled_full_age + case
        when tracks.is_whole then 0
        else quantile_at(
            coalesce(chain.quantiles, case when by_age.status != 'no_failures' then by_age.quantiles end),
            tracks.own_level
        )
    end as scaled_failure_age
from {{ ref('tracks') }} as tracks
left join {{ ref('cutoff_paths') }} as paths on tracks.track_id = paths.track_id
left join {{ ref('markov_forecasts') }} as chain on paths.cutoff_id = chain.cutoff_id
left join {{ ref('survival_forecasts') }} as by_age on paths.cutoff_id = by_age.cutoff_id
where tracks.is_learning
