{% set no_failure = 'no life has failed, no limit is set, and nothing shows that units were replaced because of wear. '
    ~ 'Give --history with failed lives, or --threshold.' %}

with evidence as (
    select
        count(distinct lives.unit_id) filter (where lives.is_failed and lives.is_sampled) as failed_units,
        exists(select 1 from {{ ref('crew_model') }}) as has_crews
    from {{ ref('followed_lives') }} as lives
),

-- With fewer than three failed units, a fold would have too little to learn from.
folds as (
    select distinct lives.own_fold as fold
    from {{ ref('followed_lives') }} as lives
    cross join evidence
    where lives.own_fold is not null and (evidence.failed_units >= 3 or evidence.has_crews)
),

memberships as (
    select
        lives.* replace (folds.fold as own_fold),
        0 as fold
    from {{ ref('followed_lives') }} as lives
    left join folds on lives.own_fold = folds.fold
    union all
    select
        lives.* replace (if(folds.fold = lives.own_fold, 'held_out', 'training') as purpose),
        folds.fold
    from {{ ref('followed_lives') }} as lives
    cross join folds
    where lives.is_sampled
)

-- A fold learns from the ends that its own lives imply, and is judged by those that all the lives imply.
select
    memberships.* replace (
        row_number() over (order by memberships.fold, memberships.life_id)::int as track_id,
        memberships.is_failed or coalesce(ends.is_bound, false) as is_failed,
        memberships.purpose = 'training' as is_training,
        memberships.purpose = 'training' and memberships.is_sampled as is_learning
    ),
    memberships.is_failed or ends.life_id is not null as is_whole,
    coalesce(ends.scaled_full_age, memberships.scaled_end_age) as scaled_full_age
from memberships
cross join evidence
cross join {{ ref('time_scale') }} as scale
left join {{ ref('completed_ends') }} as ends
    on memberships.life_id = ends.life_id and ends.fold = if(memberships.purpose = 'training', memberships.fold, 0)
where
    case
        when scale.failure_count > 0 or evidence.has_crews then true
        else {{ 'true' if limited_signal_ids() else refuse(no_failure) }}
    end
