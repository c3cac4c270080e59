with carried as (
    select
        unit_id,
        part,
        first_time,
        max(reading_time) as summed_until
    from {{ ref('intake_carried_stretches') }}
    group by unit_id, part, first_time
)

select
    tracks.*,
    scale.width,
    scale.cadence,
    windows.window_start,
    windows.after_window,
    coalesce(carried.summed_until, '-inf'::double) as summed_until,
    tracks.scaled_entry_age + baseline.span as opening_ends,
    -- Every moment of a past life is the present of some back-test, so none of it is settled.
    if(
        tracks.is_history,
        '-inf'::double,
        floor((tracks.scaled_end_age - scale.cadence - scale.reach) / scale.width + 1e-6)
    ) as last_settled_step,
    -- Spikes, statuses and the shortest means count single readings. Only a dense record has more that are unsettled.
    if(scale.averages, tracks.scaled_end_age - 64 * scale.cadence, '-inf'::double) as singles_from
from {{ ref('followed_lives') }} as tracks
cross join {{ ref('stretch_scale') }} as scale
left join {{ ref('hazard_spans') }} as baseline on baseline.span_id = 0
left join {{ ref('alert_windows') }} as windows on tracks.track_id = windows.track_id
left join carried
    on tracks.unit_id = carried.unit_id and tracks.part = carried.part and tracks.first_time = carried.first_time
