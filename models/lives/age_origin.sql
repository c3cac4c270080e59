{{ config(tags=['fit', 'stored']) }}

-- An export that begins on one date for a whole fleet does not say how old the units were then. If some have outlasted
-- it, its oldest age is only its own length.
with first_lives as (
    select
        lives.outcome,
        lives.first_meter is null
        and lives.first_time - min(lives.first_time) over () <= 2 * coalesce(options.usual_interval, 0) as began_with_it
    from {{ ref('lives') }} as lives
    cross join {{ ref('intake_options') }} as options
    where lives.is_history and isinf(lives.starts_after) and options.time_is_date and options.has_signals
)

select coalesce(avg(began_with_it::int) > 0.5 and bool_or(began_with_it and outcome = 'running'), false) as is_unknown
from first_lives
