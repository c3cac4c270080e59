select
    units.track_id,
    units.unit_id,
    units.first_time,
    units.reading_count::int as reading_count,
    windows.recent_start,
    windows.readings_before_recent,
    windows.last_in_window,
    levels.early_levels,
    levels.warning_thresholds,
    levels.fault_thresholds,
    not {{ is_early('units.scaled_age') }} as has_baseline
from {{ ref('units_in_service') }} as units
inner join {{ ref('alert_windows') }} as windows on units.track_id = windows.track_id
inner join {{ ref('signal_levels') }} as levels on units.track_id = levels.track_id
