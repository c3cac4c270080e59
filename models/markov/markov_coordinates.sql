{{ config(materialized='fleetlife_view') }}

with latest as (
    select
        track_id,
        reading_number
    from {{ ref('cutoffs') }}
    where purpose = 'fleet' and {{ uses('markov') }}
),

readings as not materialized (
    select
        readings.track_id,
        readings.reading_number,
        readings.reading_time,
        readings.scaled_age,
        readings.health,
        tracks.fold,
        tracks.is_learning,
        tracks.is_failed
    from {{ ref('health_stretches') }} as readings
    inner join {{ ref('tracks') }} as tracks on readings.track_id = tracks.track_id
    left join latest on readings.track_id = latest.track_id
    where
        readings.health is not null
        and (tracks.is_history or readings.reading_number > latest.reading_number - {{ filter_length() }})
)

select
    candidates.candidate_id,
    readings.* exclude (health),
    list_slice([-readings.health, readings.scaled_age], 1, candidates.dimensions) as coordinates
from readings
cross join {{ ref('markov_candidates') }} as candidates
where candidates.states = 'wear'

union all

select
    axes.candidate_id,
    readings.* exclude (health),
    list_transform(
        axes.directions,
        lambda direction: round(list_dot_product(direction, [{{ numbered('bin', range(1, 9)) }}]::double[]), 6)
    ) as coordinates
from {{ ref('markov_signal_bins') }} as signal_bins
inner join {{ ref('markov_axes') }} as axes
    on signal_bins.fold = axes.fold and signal_bins.bins = axes.bins and signal_bins.window_length = axes.window_length
inner join readings on signal_bins.track_id = readings.track_id and signal_bins.reading_time = readings.reading_time
