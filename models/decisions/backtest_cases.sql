{{ config(tags=['fit', 'stored']) }}

-- Only the periodic moments: the others were picked with the end of the life in view.
with cases as (
    select
        tracks.life_id,
        nullif(tracks.part, '') as part,
        tracks.fold as held_out_in,
        tracks.is_whole as is_failed,
        tracks.sample_weight,
        distributions.quantiles::float[] as quantiles,
        beliefs.belief_states,
        beliefs.beliefs::float[] as beliefs,
        list_select([{{ numbered('readings.level', signal_ids()) }}], selected.signal_ids) as levels,
        {{ unscaled('cutoffs.scaled_age', 'tracks.typical_life') }} as age,
        {{ unscaled('tracks.scaled_full_age', 'tracks.typical_life') }} as end_age
    from {{ ref('cutoffs') }} as cutoffs
    inner join {{ ref('tracks') }} as tracks on cutoffs.track_id = tracks.track_id
    inner join {{ ref('distributions') }} as distributions on cutoffs.cutoff_id = distributions.cutoff_id
    left join {{ ref('stretches') }} as readings
        on tracks.life_id = readings.life_id and cutoffs.reading_time = readings.reading_time
    left join {{ ref('selected_signals') }} as selected on selected.fold = 0
    left join {{ ref('markov_beliefs') }} as beliefs
        on cutoffs.cutoff_id = beliefs.cutoff_id and beliefs.candidate_id = 0 and beliefs.status = 'ok'
    where tracks.purpose = 'held_out' and cutoffs.is_periodic and distributions.method = 'ensemble'
),

whole_lives as (
    select
        *,
        row_number() over (partition by part, is_failed order by life_id) as place,
        count_if(is_failed) over (partition by part) as failure_count
    from {{ ref('tracks') }}
    where purpose = 'held_out' and is_whole
),

-- A completed life has no readings after its record, where a policy would have had its last chances to act. It borrows
-- the forecasts that a failed life had as long before its end.
borrowed as (
    select
        cases.* replace (
            completed.life_id as life_id,
            completed.sample_weight as sample_weight,
            {{ unscaled('completed.scaled_full_age', 'completed.typical_life') }} as end_age,
            completed.scaled_full_age * completed.typical_life - (cases.end_age - cases.age) as age
        )
    from whole_lives as completed
    inner join whole_lives as failed
        on completed.part = failed.part and failed.place = 1 + completed.place % completed.failure_count
    inner join cases on failed.life_id = cases.life_id
    where
        failed.is_failed
        and not completed.is_failed
        and cases.end_age - cases.age < completed.scaled_full_age * completed.typical_life - completed.end_age
)

select * from cases
union all
select * from borrowed
