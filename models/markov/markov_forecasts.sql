{{ config(materialized='fleetlife_view') }}

-- Candidate 0 is the model's own chain. The others exist only while tuning.
select
    beliefs.cutoff_id,
    if(scale.has_short_records, 'short_paths', beliefs.status) as status,
    case
        when scale.has_short_records then null
        when cutoffs.scaled_age > cutoffs.read_age
            then after_silence(beliefs.quantiles, cutoffs.scaled_age - cutoffs.read_age)
        else beliefs.quantiles
    end as quantiles
from {{ ref('markov_beliefs') }} as beliefs
inner join {{ ref('cutoffs') }} as cutoffs on beliefs.cutoff_id = cutoffs.cutoff_id
cross join {{ ref('time_scale') }} as scale
where beliefs.candidate_id = 0
