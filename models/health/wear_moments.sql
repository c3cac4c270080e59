{{ config(tags=['fit']) }}

{% set most_selected = fitted_integers(ref('selected_signals'), 'len(signal_ids)', [2]) or [1] %}
{% set places = range(1, most_selected | max + 1) | list %}

-- Folds select different signals, so `z` holds them by their place in the fold's list.
with readings as (
    select
        readings.fold,
        readings.track_id,
        {{ is_early('readings.scaled_age') }} as is_early,
        list_select([{{ numbered('z', signal_ids()) }}], selected.signal_ids) as z,
        lag(z) over (partition by readings.track_id order by readings.reading_time) as last_z
    from {{ ref('learning_readings') }} as readings
    inner join {{ ref('selected_signals') }} as selected on readings.fold = selected.fold
),

fleet_baselines as (
    select
        fold,
        {% for i in places %}
            coalesce(avg(z[{{ i }}]) filter (where is_early), 0) as early_level_{{ i }},
        {% endfor %}
    from readings
    group by fold
),

own_baselines as (
    select
        track_id,
        {% for i in places %}
            avg(z[{{ i }}]) as baseline_{{ i }},
        {% endfor %}
    from readings
    where is_early
    group by track_id
),

-- Wear is the change from a life's baseline, and noise the change from one reading to the next.
deviations as (
    select
        fleet_baselines.*,
        {% for i in places %}
            coalesce(z[{{ i }}] - coalesce(baseline_{{ i }}, early_level_{{ i }}), 0) as change_{{ i }},
            coalesce(z[{{ i }}] - last_z[{{ i }}], 0) / sqrt(2) as noise_{{ i }},
        {% endfor %}
    from readings
    inner join fleet_baselines on readings.fold = fleet_baselines.fold
    left join own_baselines on readings.track_id = own_baselines.track_id
)

select
    fold,
    [{{ numbered('early_level', places) }}] as early_levels,
    [
        {% for i in places %}
            avg(change_{{ i }}),
        {% endfor %}
    ] as mean_changes,
    {{ product_means(places, 'change') }} as change_products,
    {{ product_means(places, 'noise') }} as noise_products
from deviations
group by fold, early_levels
