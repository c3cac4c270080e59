-- For a signal that falls with wear, the thresholds are the low quantiles.
with judged as (
    select
        summaries.*,
        if(scores.mean_slope < 0, -1, 1) as direction
    from {{ ref('signal_summaries') }} as summaries
    inner join {{ ref('signal_scores') }} as scores on summaries.signal_id = scores.signal_id
    where scores.fold = 0 and summaries.latest is not null
)

select
    units.unit_id,
    signals.signal,
    case
        when judged.direction * (judged.latest - judged.fault_threshold) > 0 then 'fault'
        when judged.direction * (judged.latest - judged.warning_threshold) > 0 then 'warning'
        else 'normal'
    end as status,
    judged.latest::double as z_score,
    judged.warning_threshold::double as warning_threshold,
    judged.fault_threshold::double as fault_threshold
from judged
inner join {{ ref('units_in_service') }} as units on judged.track_id = units.track_id
inner join {{ ref('intake_signals') }} as signals on judged.signal_id = signals.signal_id
