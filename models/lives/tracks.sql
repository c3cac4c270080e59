{% set sampled_readings, fewest_sampled_units, most_sampled_units, most_folds = 150000, 40, 2000, 5 %}

with lives as (
    select
        lives.*,
        time_scale.typical_life,
        {{ scaled('lives.entry_age', 'time_scale.typical_life') }} as scaled_entry_age,
        {{ scaled('lives.end_age', 'time_scale.typical_life') }} as scaled_end_age,
        lives.outcome = 'failed' as is_failed
    from {{ ref('lives') }} as lives
    cross join {{ ref('time_scale') }} as time_scale
    where
        case
            when lives.is_history then lives.outcome != 'started_past_limit' and lives.reading_count > 0
            else lives.outcome = 'running'
        end
),

-- A hash of the id orders the units, so neither the sample nor the folds depend on the order of rows.
sampled_units as (
    select
        unit_id,
        bool_or(is_failed) as has_failed
    from lives
    where is_history
    group by unit_id
    window by_hash as (order by md5(unit_id))
    qualify
        row_number() over by_hash <= {{ fewest_sampled_units }}
        or (
            row_number() over by_hash <= {{ most_sampled_units }}
            and sum(sum(reading_count)) over by_hash <= {{ sampled_readings }}
        )
),

-- With fewer than three failed units, a fold would have too little to learn from.
folds as (
    select unnest(range(1, least(count(*), {{ most_folds }}) + 1)) as fold
    from sampled_units
    where has_failed and {{ 'true' if is_on('backtests') else 'false' }}
    having count(*) >= 3
),

dealt as (
    select
        unit_id,
        1 + row_number() over (order by has_failed desc, md5(unit_id)) % (select max(folds.fold) from folds) as own_fold
    from sampled_units
),

memberships as (
    select
        lives.*,
        0 as fold,
        case
            when not lives.is_history then 'fleet'
            when options.validates then 'held_out'
            else 'training'
        end as purpose,
        lives.is_history and lives.unit_id in (select dealt.unit_id from dealt) as is_sampled
    from lives
    cross join {{ ref('stg_options') }} as options
    union all
    select
        lives.*,
        folds.fold::int,
        if(folds.fold = dealt.own_fold, 'held_out', 'training') as purpose,
        true as is_sampled
    from lives
    inner join dealt on lives.unit_id = dealt.unit_id
    cross join folds
    where lives.is_history
)

select
    *,
    row_number() over (order by fold, life_id)::int as track_id,
    purpose = 'training' as is_training,
    purpose = 'training' and is_sampled as is_learning
from memberships
