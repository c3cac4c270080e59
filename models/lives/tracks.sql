{% set most_folds = 5 %}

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
units as (
    select
        unit_id,
        bool_or(is_failed) as has_failed,
        sum(reading_count) as reading_count,
        row_number() over (partition by has_failed order by md5(unit_id)) as place,
        count(*) over (partition by has_failed) as unit_count
    from lives
    where is_history
    group by unit_id
),

-- Units that failed and units that did not are taken in turn, or a large fleet's sample would hold hardly a failure.
sampled_units as (
    select units.* from units
    cross join {{ ref('intake_options') }} as options
    window in_turn as (order by place asc, has_failed desc)
    qualify
        row_number() over in_turn <= options.fewest_sampled_units
        or (
            row_number() over in_turn <= options.most_sampled_units
            and sum(reading_count) over in_turn <= options.sampled_readings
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
        unit_count / count(*) over (partition by has_failed) as sample_weight,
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
        dealt.own_fold::int as own_fold,
        dealt.sample_weight
    from lives
    left join dealt on lives.is_history and lives.unit_id = dealt.unit_id
    cross join {{ ref('intake_options') }} as options
    union all
    select
        lives.*,
        folds.fold::int,
        if(folds.fold = dealt.own_fold, 'held_out', 'training') as purpose,
        dealt.own_fold::int as own_fold,
        dealt.sample_weight
    from lives
    inner join dealt on lives.unit_id = dealt.unit_id
    cross join folds
    where lives.is_history
)

select
    *,
    row_number() over (order by fold, life_id)::int as track_id,
    -- A number between 0 and 1 that the life's id fixes, in place of a random one.
    (md5_number_upper(unit_id || part || '/' || life_number) % 1000 + 0.5) / 1000 as own_level,
    sample_weight is not null as is_sampled,
    purpose = 'training' as is_training,
    purpose = 'training' and is_sampled as is_learning
from memberships
