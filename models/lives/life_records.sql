{% set is_register = is_on('is_register') %}

with blocks as (
    select
        *,
        last_time as reading_time
    from {{ ref('reading_blocks') }}
),

-- Every part has a last, open-ended stretch. It is a life if it has readings or begins with a repair.
ends as (
    select * from {{ ref('life_ends') }}
    union all by name
    select
        *,
        'inf'::double as ends_at
    from {{ ref('unit_parts') }}
),

periods as (
    select
        is_history,
        unit_id,
        part,
        ends_at,
        is_failure,
        failure_mode,
        renewal_reason,
        resumes_after,
        coalesce(lag(resumes_after) over in_order, '-inf'::double) as starts_after,
        coalesce(lag(is_renewal) over in_order, false) as starts_renewed,
        coalesce(not lag(is_replacement) over in_order, false) as starts_repaired,
        count(*) filter (where is_replacement) over earlier as spell_number,
        max(ends_at) filter (where is_replacement) over earlier as replaced_at
    from ends
    window
        in_order as (partition by is_history, unit_id, part order by ends_at),
        earlier as (in_order rows between unbounded preceding and 1 preceding)
),

recorded as (
    select
        periods.is_history,
        periods.unit_id,
        periods.part,
        periods.ends_at,
        sum(blocks.reading_count)::bigint as reading_count,
        min(blocks.first_time) as first_time,
        max(blocks.last_time) as last_time,
        arg_min(blocks.first_meter, blocks.first_time) as first_meter,
        arg_max(blocks.last_meter, blocks.last_time) as last_meter,
        max(blocks.last_time) filter (where not blocks.is_flagged_failed) as last_good_time
    from blocks
    inner join periods on {{ belongs_to('blocks', 'periods') }}
    where {{ 'false' if is_register else 'true' }}
    group by all
),

-- A register has no readings but a unit's first and last, and the unit is under watch for all the time between.
watches as (
    select
        is_history,
        unit_id,
        min(first_time) as begins,
        max(last_time) as closes,
        max(first_time - first_meter) as installed_at,
        bool_or(is_flagged_failed) as is_gone
    from blocks
    where {{ 'true' if is_register else 'false' }}
    group by is_history, unit_id
),

watched as (
    select
        periods.is_history,
        periods.unit_id,
        periods.part,
        periods.ends_at,
        2 as reading_count,
        greatest(periods.starts_after, watches.begins) as first_time,
        least(periods.ends_at, watches.closes) as last_time,
        first_time - greatest(periods.replaced_at, watches.installed_at) as first_meter,
        first_meter + last_time - first_time as last_meter
    from periods
    inner join watches on periods.is_history = watches.is_history and periods.unit_id = watches.unit_id
    where
        periods.ends_at > watches.begins
        and periods.starts_after <= watches.closes
        and not (watches.is_gone and isinf(periods.ends_at))
),

seen as (
    select * from recorded
    union all by name
    select * from watched
)

select
    periods.* exclude (starts_renewed, replaced_at),
    seen.first_meter,
    seen.last_meter,
    seen.last_good_time,
    coalesce(seen.reading_count, 0) as reading_count,
    coalesce(seen.first_time, periods.starts_after) as first_time,
    coalesce(seen.last_time, periods.starts_after) as last_time
from periods
left join seen using (is_history, unit_id, part, ends_at)
where
    seen.reading_count > 0
    or (periods.starts_renewed and isinf(periods.ends_at) and {{ 'false' if is_register else 'true' }})
