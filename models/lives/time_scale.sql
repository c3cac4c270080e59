{{ config(tags=['fit', 'stored']) }}

-- In a register a repair leaves the age as it was, and what is typical is the time from one failure to the next.
with lives as (
    select
        *,
        end_age - if(starts_repaired and {{ 'true' if is_on('is_register') else 'false' }}, entry_age, 0) as length
    from {{ ref('lives') }}
    where is_history and outcome != 'started_past_limit' and reading_count > 0
),

history as (
    select
        -- Early failures in a fleet that mostly runs on would give too short a scale by themselves.
        greatest(median(length) filter (where outcome = 'failed'), median(length)) as typical_life,
        median((last_age - entry_age) / (reading_count - 1)) filter (where last_age > entry_age) as cadence,
        max(end_age) as oldest_age,
        median(entry_age) as typical_entry_age,
        median((end_age - entry_age) / end_age) filter (where outcome = 'failed') as share_seen,
        count(*) as life_count,
        count(*) filter (where outcome = 'failed') as failure_count
    from lives
)

select
    life_count,
    failure_count,
    oldest_age,
    typical_entry_age,
    -- Lives seen only in their last days show who is about to fail, but not how wear proceeds.
    coalesce(share_seen < 0.25, false) as has_short_records,
    case
        when life_count = 0
            then {{ refuse('every life starts past its limit. Check the direction and the value of --threshold.') }}
        when cadence is null or typical_life <= 0
            then {{ refuse('no life has two readings at different ages. Check --unit-column and --time-column.') }}
        else typical_life
    end as typical_life,
    -- About 200 steps to a life, and a whole number of usual reading intervals to a step.
    cadence * greatest(1, round(typical_life / 200 / cadence + 1e-6)) / typical_life as chain_step
from history
