with latest as (
    select
        track_id,
        life_id,
        unnest({{ varying_signal_ids() }}) as signal_id,
        unnest(levels) as z_score
    from {{ ref('latest_readings') }}
),

-- For a signal that falls with wear, the thresholds are the low quantiles.
judged as (
    select
        latest.*,
        thresholds.warning_threshold,
        thresholds.fault_threshold,
        if(scores.mean_slope < 0, -1, 1) as direction
    from latest
    inner join {{ ref('signal_scores') }} as scores on latest.signal_id = scores.signal_id
    left join {{ ref('alert_levels') }} as thresholds
        on latest.life_id = thresholds.life_id and latest.signal_id = thresholds.signal_id
    where scores.fold = 0 and latest.z_score is not null
)

select
    units.unit_id,
    signals.signal,
    case
        when judged.direction * (judged.z_score - judged.fault_threshold) > 0 then 'fault'
        when judged.direction * (judged.z_score - judged.warning_threshold) > 0 then 'warning'
        else 'normal'
    end as status,
    judged.z_score,
    judged.warning_threshold,
    judged.fault_threshold
from judged
inner join {{ ref('units_in_service') }} as units on judged.track_id = units.track_id
inner join {{ ref('intake_signals') }} as signals on judged.signal_id = signals.signal_id
