select
    null::int as track_id,
    null::text as unit_id,
    null::double as first_time,
    null::int as reading_count,
    null::double as recent_start,
    null::int as readings_before_recent,
    null::bigint as last_in_window,
    null::bool as has_baseline,
    null::double[] as early_levels,
    null::double[] as warning_thresholds,
    null::double[] as fault_thresholds,
    null::int as era,
    null::double[] as smoothing_sums,
    null::double as first_age,
    null::double as summed_age,
    null::double[] as boosted_sums,
    null::double as read_until
where false
