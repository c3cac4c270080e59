{{ config(materialized='fleetlife_view', tags=['score']) }}

{% set signals = varying_signal_ids() %}
{% set falling = fitted_integers(ref('signal_scores'), 'signal_id', [1], 'fold = 0 and mean_slope < 0') %}
{% set kept = alert_window() // 10 + 2 %}

-- The 0.90 and 0.95 quantiles need only the tenth of the window that lies furthest in the direction of wear.
with extremes as (
    select
        life_id,
        unnest({{ signals }}) as signal_id,
        unnest([
            {% for i in signals %}
                count(unchecked_{{ i }}),
            {% endfor %}
        ]) as reading_count,
        unnest([
            {% for i in signals %}
                {{ 'min' if i in falling else 'max' }}(unchecked_{{ i }}, {{ kept }}),
            {% endfor %}
        ]) as furthest
    from {{ ref('normalised_readings') }}
    where is_in_window
    group by life_id
)

select
    life_id,
    signal_id,
    {{ interpolated('furthest', '((reading_count - 1) * 0.1::double)') }} as warning_threshold,
    {{ interpolated('furthest', '((reading_count - 1) * 0.05::double)') }} as fault_threshold
from extremes
where reading_count >= 10
