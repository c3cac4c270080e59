{{ config(materialized='fleetlife_view') }}

with cutoffs as (
    select cutoffs.*
    from {{ ref('cutoffs') }} as cutoffs
    inner join {{ ref('tracks') }} as tracks on cutoffs.track_id = tracks.track_id
    -- The forecast at the end of a censored training life completes it for the other methods.
    where if(tracks.is_training, cutoffs.is_last and not tracks.is_whole, tracks.is_history or {{ uses('markov') }})
)

select
    candidates.candidate_id,
    cutoffs.fold,
    cutoffs.cutoff_id,
    [
        {% for back in range(filter_length() - 1, -1, -1) %}
            max(states.state) filter (where states.reading_number = cutoffs.reading_number - {{ back }}),
        {% endfor %}
    ] as states
from cutoffs
cross join {{ ref('markov_candidates') }} as candidates
left join {{ ref('markov_states') }} as states
    on
        candidates.candidate_id = states.candidate_id
        and cutoffs.track_id = states.track_id
        and cutoffs.reading_number >= states.reading_number
        and states.reading_number > cutoffs.reading_number - {{ filter_length() }}
group by all
