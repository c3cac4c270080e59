{{ config(materialized='fleetlife_view') }}

-- A record that is still being read when the export is made ends for no reason of its own.
select
    life_id,
    part,
    own_fold,
    own_level,
    is_sampled,
    sample_weight,
    scaled_end_age,
    case
        when is_failed then 'failed'
        when outcome = 'censored' then coalesce(renewal_reason, 'replaced')
        when max(last_time) over () - last_time > 2 * (last_time - first_time) / reading_count then 'stopped'
        else 'current'
    end as ending
from {{ ref('followed_lives') }}
-- A register has no readings to show wear.
where is_history and {{ 'false' if is_on('is_register') else 'true' }}
