-- In a small fleet, the track that draws a unit's chart has every reading singly, so it is checked too.
with found as (
    select
        track_id,
        count(*) filter (where repeats_time) as repeated_keys,
        count(*) filter (where goes_back) as backward_steps,
        sum(reading_count) as reading_count
    from {{ ref('component_stretches') }}
    group by track_id
)

select
    tracks.unit_id,
    coalesce(sum(found.repeated_keys), 0)::bigint as repeated_keys,
    coalesce(sum(found.backward_steps), 0)::bigint as backward_steps,
    -- The lives of a register lie between its readings, and hold none to lose.
    sum({{ 0 if is_on('is_register') else 'abs(coalesce(found.reading_count, 0) - tracks.reading_count)' }}) filter (
        where not tracks.is_history
    )::bigint as lost_readings
from {{ ref('tracks') }} as tracks
left join found on tracks.track_id = abs(found.track_id)
where tracks.fold = 0
group by tracks.is_history, tracks.unit_id
