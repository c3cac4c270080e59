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

-- No fold is left without a failure, unless there are too few for folds to rest on failures at all.
folds as (
    select least(if(count_if(has_failed) >= 3, count_if(has_failed), count(*)), {{ most_folds }}) as fold_count
    from sampled_units
    having {{ 'true' if is_on('backtests') else 'false' }}
),

dealt as (
    select
        unit_id,
        unit_count / count(*) over (partition by has_failed) as sample_weight,
        1 + row_number() over (order by has_failed desc, md5(unit_id)) % (select folds.fold_count from folds)
            as own_fold
    from sampled_units
)

select
    lives.*,
    dealt.own_fold::int as own_fold,
    dealt.sample_weight,
    row_number() over (order by lives.life_id)::int as track_id,
    case
        when not lives.is_history then 'fleet'
        when options.validates then 'held_out'
        else 'training'
    end as purpose,
    -- A number between 0 and 1 that the life's id fixes, in place of a random one.
    (md5_number_upper(lives.unit_id || lives.part || '/' || lives.life_number) % 1000 + 0.5) / 1000 as own_level,
    dealt.sample_weight is not null as is_sampled,
    purpose = 'training' as is_training,
    is_training and is_sampled as is_learning
from lives
left join dealt on lives.is_history and lives.unit_id = dealt.unit_id
cross join {{ ref('intake_options') }} as options
