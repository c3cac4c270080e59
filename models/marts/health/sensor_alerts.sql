with readings as (
    select
        units.unit_id,
        unnest({{ varying_signal_ids() }}) as signal_id,
        unnest(latest.levels) as z_score,
        unnest(earlier.reading_counts) as reading_count,
        unnest(earlier.furthest) as furthest
    from {{ ref('units_in_service') }} as units
    inner join {{ ref('alert_readings') }} as latest on units.life_id = latest.life_id and latest.is_latest
    left join {{ ref('alert_readings') }} as earlier on units.life_id = earlier.life_id and not earlier.is_latest
),

-- For a signal that falls with wear, the thresholds are the low quantiles. They need ten readings.
judged as (
    select
        readings.*,
        if(readings.reading_count >= 10, (readings.reading_count - 1)::double, null) as last_place,
        {{ interpolated('readings.furthest', '(last_place * 0.1)') }} as warning_threshold,
        {{ interpolated('readings.furthest', '(last_place * 0.05)') }} as fault_threshold,
        if(scores.mean_slope < 0, -1, 1) as direction
    from readings
    inner join {{ ref('signal_scores') }} as scores on readings.signal_id = scores.signal_id
    where scores.fold = 0 and readings.z_score is not null
)

select
    judged.unit_id,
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
inner join {{ ref('intake_signals') }} as signals on judged.signal_id = signals.signal_id
