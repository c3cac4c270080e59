{{ config(tags=['fit', 'stored']) }}

{% set longest = 0.3 %}

with trials as (
    select unnest([{{ longest }}, 0.1, 0.03, 0.01, 0.003, 0.001]::double[]) as warning_time
),

examples as (
    select
        trials.warning_time,
        {{ numbered('readings.z', signal_ids()) }},
        {{ nearness_to_failure('readings', 'readings', 'trials.warning_time') }} as nearness
    from {{ ref('normalised_readings') }} as readings
    cross join trials
    cross join {{ ref('record_scale') }} as records
    cross join {{ ref('time_scale') }} as scale
    where readings.is_learning and trials.warning_time >= least(records.cadence, {{ longest }})
),

correlations as (
    select
        warning_time,
        unnest([
            {% for i in signal_ids() %}
                corr(z_{{ i }}, nearness),
            {% endfor %}
        ]) as correlation
    from examples
    group by warning_time
),

-- The signals follow most closely the curve that rises over the time that they really warn for.
fits as (
    select
        warning_time,
        round(sum(correlation ^ 2), 9) as fit
    from correlations
    where isfinite(correlation) and (select scale.failure_count >= 3 from {{ ref('time_scale') }} as scale)
    group by warning_time
)

select coalesce(arg_max(warning_time, (fit, warning_time)), {{ longest }}) as warning_time from fits
