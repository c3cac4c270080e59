select
    chain.state,
    array_to_string(
        list_transform(range(len(thresholds.cuts)), lambda axis: chain.state // (100 ^ axis)::bigint % 100), ', '
    ) as bins,
    (chain.expected_steps - 1) * scale.chain_step * scale.typical_life as rul_mean,
    chain.failure_probability
from {{ ref('markov_chain') }} as chain
inner join {{ ref('markov_thresholds') }} as thresholds
    on chain.candidate_id = thresholds.candidate_id and chain.fold = thresholds.fold
cross join {{ ref('time_scale') }} as scale
where chain.candidate_id = 0 and chain.fold = 0
