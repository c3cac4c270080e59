{{ config(materialized='view') }}

with snapshots as (
    select snapshots.*
    from {{ ref('snapshots') }} as snapshots
    inner join {{ ref('tracks') }} as tracks on snapshots.track_id = tracks.track_id
    -- The forecast at the end of a censored training life completes it for the other methods.
    where if(tracks.is_training, snapshots.is_last and not tracks.is_failed, tracks.is_history or {{ uses('markov') }})
)

select
    candidates.candidate_id,
    snapshots.fold,
    snapshots.snapshot_id,
    [
        {% for back in range(filter_length() - 1, -1, -1) %}
            max(states.state) filter (where states.reading_number = snapshots.reading_number - {{ back }}),
        {% endfor %}
    ] as states
from snapshots
cross join {{ ref('markov_candidates') }} as candidates
left join {{ ref('markov_states') }} as states
    on
        candidates.candidate_id = states.candidate_id
        and snapshots.track_id = states.track_id
        and snapshots.reading_number >= states.reading_number
        and states.reading_number > snapshots.reading_number - {{ filter_length() }}
group by all
