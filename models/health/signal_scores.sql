{{ config(tags=['fit', 'stored']) }}

{% set signals = signal_ids() %}

with readings as (
    select
        *,
        (scaled_age - scaled_entry_age) / nullif(scaled_end_age - scaled_entry_age, 0) as life_share
    from {{ ref('learning_readings') }}
    where is_failed or (select scale.failure_count < 3 from {{ ref('time_scale') }} as scale)
),

-- Means over tenths of each life, so that noise from one reading to the next does not hide a steady drift.
tenths as (
    select
        fold,
        track_id,
        least(floor(life_share * 10 + 1e-6), 9) as tenth,
        avg(life_share) as mean_share,
        unnest({{ signals }}) as signal_id,
        unnest([
            {% for i in signals %}
                round(avg(z_{{ i }}), 9),
            {% endfor %}
        ]) as level
    from readings
    group by fold, track_id, tenth
),

moves as (
    select
        *,
        sign(level - lag(level) over (partition by track_id, signal_id order by tenth)) as move
    from tenths
    where level is not null
),

by_life as (
    select
        fold,
        signal_id,
        if(max(level) > min(level), regr_slope(level, mean_share), 0) as slope,
        if(max(level) > min(level), abs(corr(level, mean_share)), 0) as correlation,
        abs(avg(move)) as steadiness,
        arg_min(level, tenth) as first_level,
        arg_max(level, tenth) as last_level
    from moves
    group by fold, signal_id, track_id
),

measures as (
    select
        fold,
        signal_id,
        avg(slope) as mean_slope,
        -- Two fault modes may push a signal opposite ways, and it still shows wear.
        avg(abs(slope)) as steepness,
        coalesce(avg(steadiness), 0) as monotonicity,
        avg(correlation) as trendability,
        coalesce(exp(-stddev_pop(last_level) / nullif(avg(abs(last_level - first_level)), 0)), 0) as prognosability
    from by_life
    group by fold, signal_id
),

ranked as (
    select
        *,
        (monotonicity + trendability + prognosability) / 3 as score,
        row_number() over (partition by fold order by round(score, 9) desc, signal_id)::int as score_rank,
        row_number() over (partition by fold order by round(abs(mean_slope), 9) desc, signal_id)::int as slope_rank
    from measures
)

select
    ranked.*,
    ranked.steepness > 0
    and if(options.health_index = 'published', ranked.slope_rank <= 8, ranked.score_rank <= 24) as is_selected
from ranked
cross join {{ ref('intake_options') }} as options
