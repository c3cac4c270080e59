{{ config(tags=['score']) }}

{% set signals = varying_signal_ids() %}
{% set falling = fitted_integers(ref('signal_scores'), 'signal_id', [1], 'fold = 0 and mean_slope < 0') %}
{% set kept = (alert_window() - 1) // 10 + 2 %}

-- The 0.90 and 0.95 quantiles need only the tenth of the window that lies furthest in the direction of wear.
-- The latest reading is a window of its own, so that one pass over the readings finds both.
with windows as (
    select
        life_id,
        is_latest,
        any_value(regime) as regime,
        any_value(regime_label) as regime_label,
        [
            {% for i in setting_ids() %}
                any_value(setting_{{ i }}),
            {% endfor %}
        ] as settings,
        [
            {% for i in signals %}
                count(unchecked_{{ i }}),
            {% endfor %}
        ] as reading_counts,
        [
            {% for i in signals %}
                {{ 'min' if i in falling else 'max' }}(unchecked_{{ i }}, {{ kept }}),
            {% endfor %}
        ] as furthest
    from {{ ref('normalised_readings') }}
    where is_in_window or is_latest
    group by life_id, is_latest
)

select
    *,
    -- Some loggers write the largest float for a fault, and sums of it must not overflow.
    if(is_latest, list_transform(furthest, lambda z: if(abs(z[1]) > 1e30, sign(z[1]) * 1e30, z[1])), null) as levels
from windows
