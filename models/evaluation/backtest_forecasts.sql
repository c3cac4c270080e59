{{ config(tags=['backtest', 'stored']) }}

select
    tracks.life_id,
    tracks.unit_id,
    tracks.part,
    tracks.fold as held_out_in,
    tracks.outcome,
    tracks.entry_age,
    tracks.end_age,
    tracks.sample_weight,
    tracks.first_time as start_time,
    cutoffs.is_periodic,
    distributions.method,
    distributions.quantiles::float[] as quantiles,
    tracks.outcome = 'failed' as is_failed,
    case
        when tracks.is_whole and tracks.outcome != 'failed'
            then {{ unscaled("tracks.scaled_full_age", "tracks.typical_life") }}
    end as completed_age,
    if(isfinite(tracks.ends_at), tracks.ends_at, tracks.last_time) as end_time,
    {{ unscaled("cutoffs.scaled_age", "tracks.typical_life") }} as age,
    {{ unscaled("tracks.scaled_end_age - cutoffs.scaled_age", "tracks.typical_life") }} as time_left,
    list_filter(
        {{ life_shares() }}::double[],
        lambda share: share * tracks.scaled_full_age + 1e-8
        between cutoffs.scaled_age and coalesce(cutoffs.next_scaled_age, tracks.scaled_end_age)
    ) as life_shares
from {{ ref('distributions') }} as distributions
inner join {{ ref('cutoffs') }} as cutoffs on distributions.cutoff_id = cutoffs.cutoff_id
inner join {{ ref('tracks') }} as tracks on cutoffs.track_id = tracks.track_id
where tracks.purpose = 'held_out'
