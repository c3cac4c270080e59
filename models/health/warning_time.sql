{{ config(tags=['fit', 'stored']) }}

{% set longest = 0.3 %}

with folds as (
    select distinct fold from {{ ref('tracks') }}
),

trials as (
    select unnest([{{ longest }}, 0.1, 0.03, 0.01, 0.003, 0.001]::double[]) as warning_time
),

-- The sample of a dense history is far larger than this needs.
thinning as (
    select greatest(sum(tracks.reading_count) // max(options.sampled_readings), 1)::ubigint as stride
    from {{ ref('tracks') }} as tracks
    cross join {{ ref('intake_options') }} as options
    where tracks.fold = 0 and tracks.is_learning
),

examples as (
    select
        readings.fold,
        trials.warning_time,
        {{ numbered('readings.z', signal_ids()) }},
        {{ nearness_to_failure('readings', 'tracks', 'trials.warning_time') }} as nearness
    from {{ ref('learning_readings') }} as readings
    inner join {{ ref('tracks') }} as tracks on readings.track_id = tracks.track_id
    cross join trials
    cross join {{ ref('record_scale') }} as records
    cross join {{ ref('time_scale') }} as scale
    where
        trials.warning_time >= least(records.cadence, {{ longest }})
        and hash(readings.life_id, (readings.scaled_age * 9999991)::bigint) % (select thinning.stride from thinning) = 0
),

correlations as (
    select
        fold,
        warning_time,
        unnest([
            {% for i in signal_ids() %}
                corr(z_{{ i }}, nearness),
            {% endfor %}
        ]) as correlation
    from examples
    group by fold, warning_time
),

-- The signals follow most closely the curve that rises over the time that they really warn for.
fits as (
    select
        fold,
        warning_time,
        round(sum(correlation ^ 2), 9) as fit
    from correlations
    where isfinite(correlation) and (select scale.failure_count >= 3 from {{ ref('time_scale') }} as scale)
    group by fold, warning_time
)

select
    fold,
    coalesce(arg_max(fits.warning_time, (fits.fit, fits.warning_time)), {{ longest }}) as warning_time
from folds
left join fits using (fold)
group by fold
