select
    row_number() over (order by scores.score_rank, signals.signal_id)::int as signal_rank,
    signals.signal,
    scores.mean_slope as slope,
    scores.monotonicity,
    scores.trendability,
    scores.prognosability,
    scores.score,
    coalesce(scores.is_selected, false) as is_selected,
    if(loads.is_load, 'setting', kinds.kind) as kind
from {{ ref('intake_signals') }} as signals
inner join {{ ref('signal_kinds') }} as kinds on signals.signal_id = kinds.signal_id
left join {{ ref('load_effects') }} as loads on signals.signal_id = loads.signal_id
left join {{ ref('signal_scores') }} as scores on signals.signal_id = scores.signal_id and scores.fold = 0
where {{ 'true' if is_on('has_signals') else 'false' }}
