select
    units.track_id,
    units.unit_id,
    units.first_time,
    units.last_time as read_until,
    units.reading_count::int as reading_count,
    windows.recent_start,
    windows.readings_before_recent,
    windows.last_in_window,
    levels.early_levels,
    levels.warning_thresholds,
    levels.fault_thresholds,
    latest.era,
    latest.smoothing_sums,
    features.first_age,
    features.scaled_age as summed_age,
    features.sums as boosted_sums,
    not {{ is_early('units.scaled_age') }} as has_baseline
from {{ ref('units_in_service') }} as units
inner join {{ ref('alert_windows') }} as windows on units.track_id = windows.track_id
inner join {{ ref('signal_levels') }} as levels on units.track_id = levels.track_id
inner join {{ ref('health_readings') }} as latest on units.track_id = latest.track_id and latest.next_scaled_age is null
left join {{ ref('boosted_features') }} as features on units.snapshot_id = features.snapshot_id
