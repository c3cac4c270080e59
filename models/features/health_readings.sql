{% set terms = wear_terms() %}
{% set kept = [
    'track_id', 'reading_number', 'reading_time', 'scaled_age', 'next_scaled_age', 'regime', 'coverage',
    'is_implausible', 'opens_path_step'
] %}

-- A model stored in format 1 has no weight for the last term.
with weights as (
    select
        tracks.track_id,
        {{ each(range(1, terms | length + 1), 'coalesce(weights[#], 0 * weights[1]) as weight_#') }}
    from {{ ref('tracks') }} as tracks
    left join {{ ref('wear_weights') }} as wear_weights on tracks.fold = wear_weights.fold
)

select
    {{ each(kept, 'readings.#') }},
    readings.component_1 is not null as is_usable,
    readings.era,
    readings.smoothing_sums,
    round(1 - ({{ wear_index('weights') }}), 6) as health
from {{ ref('smoothed_readings') }} as readings
inner join weights on readings.track_id = weights.track_id

union all by name

select {{ each(kept, '#') }}
from {{ ref('wanted_readings') }}
where not is_wanted and {{ opens_alert_window('reading_number') }}

union all by name

{{ resumed('carried_readings') }}
