{% set axes = range(1, (fitted_integers(ref('markov_thresholds'), 'len(cuts)', [2]) or [1]) | max + 1) %}

select
    coordinates.candidate_id,
    coordinates.track_id,
    coordinates.reading_number,
    coordinates.scaled_age,
    (
        {% for axis in axes %}
            {{ 100 ** (axis - 1) }} * coalesce(
                {{ bin_of('coordinates.coordinates[' ~ axis ~ ']', 'thresholds.cuts[' ~ axis ~ ']') }}, 0
            ){{ ' +' if not loop.last }}
        {% endfor %}
    )::bigint as state
from {{ ref('markov_coordinates') }} as coordinates
inner join {{ ref('markov_thresholds') }} as thresholds
    on coordinates.candidate_id = thresholds.candidate_id and coordinates.fold = thresholds.fold
