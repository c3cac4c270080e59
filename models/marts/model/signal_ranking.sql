select
    row_number() over (order by scores.score_rank, signals.signal_id)::int as signal_rank,
    signals.signal,
    scores.mean_slope as slope,
    scores.monotonicity,
    scores.trendability,
    scores.prognosability,
    scores.score,
    coalesce(scores.is_selected, false) as is_selected
from {{ source('intake', 'signals') }} as signals
left join {{ ref('signal_scores') }} as scores on signals.signal_id = scores.signal_id and scores.fold = 0
