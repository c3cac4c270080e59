{{ config(materialized='view', tags=['fit']) }}

select
    tracks.fold,
    tracks.track_id,
    tracks.life_id,
    tracks.is_sampled,
    tracks.is_failed,
    tracks.scaled_entry_age,
    tracks.scaled_end_age,
    paths.* exclude (snapshot_id, track_id, fold, purpose, scaled_age),
    -- A censored life is completed by one draw from the chain's forecast at its end; the hash makes it repeatable.
    case
        when tracks.is_failed then tracks.scaled_end_age
        else tracks.scaled_end_age + quantile_at(
            chain.quantiles, (md5_number_upper(tracks.unit_id || '/' || tracks.life_number) % 1000 + 0.5) / 1000
        )
    end as scaled_failure_age
from {{ ref('tracks') }} as tracks
left join {{ ref('snapshot_paths') }} as paths on tracks.track_id = paths.track_id
left join {{ ref('markov_forecasts') }} as chain on paths.snapshot_id = chain.snapshot_id
where tracks.is_training
