with cutoffs as (
    select
        * replace (read_age as scaled_age),
        scaled_age - read_age as time_unread
    from {{ ref('cutoffs') }}
    where {{ uses('boosted') }} and (purpose != 'training' or is_periodic)
),

means as (
    {{ boosted_means('cutoffs', ref('component_stretches'), 'reading_number') }}
)

select
    cutoffs.cutoff_id,
    cutoffs.track_id,
    cutoffs.fold,
    cutoffs.purpose,
    cutoffs.scaled_age,
    cutoffs.time_unread,
    means.* exclude (cutoff_id)
from cutoffs
left join means on cutoffs.cutoff_id = means.cutoff_id
