{{ config(tags=['score']) }}

{% set enough_readings = 5 %}

with tracks as (
    select * from {{ ref('tracks') }}
    where purpose = 'fleet'
),

-- No unit is expected to have the signals that the history mostly lacked.
usual as (
    select sum(weights.wear_share) as coverage
    from {{ ref('component_weights') }} as weights
    inner join {{ ref('intake_signals') }} as signals on weights.signal_id = signals.signal_id
    where weights.fold = 0 and not signals.is_sparse
),

recent as (
    select
        readings.track_id,
        avg((readings.regime is null)::int) as unknown_regime_share,
        avg(readings.is_implausible::int) as implausible_share,
        bool_or(readings.is_implausible and readings.next_scaled_age is null) as ends_implausible,
        avg(readings.coverage) as coverage
    from {{ ref('health_stretches') }} as readings
    inner join tracks on readings.track_id = tracks.track_id
    where readings.reading_number > tracks.reading_count - {{ recent_readings() }}
    group by readings.track_id
)

select
    tracks.track_id,
    tracks.life_id,
    cutoffs.cutoff_id,
    tracks.unit_id,
    tracks.part,
    tracks.life_number,
    tracks.reading_count,
    tracks.first_time,
    tracks.last_time,
    cutoffs.scaled_age,
    recent.unknown_regime_share,
    tracks.last_age as age,
    cutoffs.health,
    coalesce(options.horizon, options.scaled_default_horizon * scale.typical_life) as horizon,
    -- How fast this unit ages by the calendar, which differs from the fleet's where age is running hours.
    coalesce(
        nullif(tracks.last_age - tracks.entry_age, 0) / (tracks.last_time - tracks.first_time), tracks.age_rate
    ) as age_rate,
    origin.is_unknown and tracks.last_age > scale.oldest_age as outlasts_the_export,
    case
        when reporting.is_stale then 'stale'
        when tracks.reading_count = 0 then 'no_readings'
        when (options.has_age_column or options.is_register) and tracks.first_meter is null then 'unknown_age'
        when recent.unknown_regime_share > 0.3 then 'unknown_regime'
        when reporting.doubt is not null then reporting.doubt
        when recent.ends_implausible or recent.implausible_share > 0.3 then 'implausible_readings'
        when reporting.has_frozen_sensor then 'frozen_sensor'
        when recent.coverage < 0.6 * usual.coverage then 'missing_readings'
        when crews.is_bound then 'lower_bound'
        when scale.failure_count = 0 then 'no_failures'
        when tracks.last_age > scale.oldest_age and not origin.is_unknown then 'beyond_experience'
        when cutoffs.health < -0.5 then 'beyond_experience'
        when coalesce(parts.failure_count, if(tracks.part = '', scale.failure_count, 0)) < options.few_failures
            then 'few_failures'
        when repairs.quantiles is not null then 'ok'
        when not options.has_signals and not options.by_part and {{ 'false' if attribute_ids() else 'true' }}
            then 'age_only'
        when not skill.beats_age_alone then 'no_better_than_age'
        when not options.has_signals then 'ok'
        when scale.has_short_records then 'short_records'
        when tracks.reading_count < {{ enough_readings }} then 'short_history'
        when
            not {{ is_early('(tracks.entry_age - scale.typical_entry_age) / scale.typical_life') }}
            and {{ is_early('scale.typical_entry_age / scale.typical_life') }} then 'late_start'
        else 'ok'
    end as status
from tracks
inner join {{ ref('cutoffs') }} as cutoffs on tracks.track_id = cutoffs.track_id
inner join {{ ref('unit_reporting') }} as reporting on tracks.track_id = reporting.track_id
cross join {{ ref('time_scale') }} as scale
cross join usual
cross join {{ ref('age_origin') }} as origin
cross join {{ ref('signal_skill') }} as skill
cross join {{ ref('intake_options') }} as options
left join {{ ref('known_parts') }} as parts on tracks.part = parts.part
left join {{ ref('crew_model') }} as crews on tracks.part = crews.part and crews.fold = 0
left join {{ ref('repairs_forecasts') }} as repairs on cutoffs.cutoff_id = repairs.cutoff_id
left join recent on tracks.track_id = recent.track_id
