{{ config(tags=['fit', 'stored']) }}

{% set settings, signals = setting_ids(), signal_ids() %}

with readings as (
    select
        regime,
        {{ numbered('offset', settings) }},
        unnest({{ signals }}) as signal_id,
        unnest([{{ numbered('signal', signals) }}]) as reading
    from {{ ref('regime_readings') }}
    where is_learning and regime is not null
),

by_regime as (
    select
        signal_id,
        count(*) as reading_count,
        if(max(reading) > min(reading), var_pop(reading), 0) as spread,
        {% for i in settings %}
            coalesce(covar_pop(offset_{{ i }}, reading), 0) as cross_{{ i }},
            {% for j in settings %}
                covar_pop(offset_{{ i }}, offset_{{ j }}) as inner_{{ i }}_{{ j }},
            {% endfor %}
        {% endfor %}
    from readings
    group by signal_id, regime
),

pooled as (
    select
        signal_id,
        sum(reading_count * spread) as spread,
        [
            {% for i in settings %}
                sum(reading_count * cross_{{ i }}),
            {% endfor %}
        ] as cross_products,
        [
            {% for i in settings %}
                {% for j in settings %}
                    sum(reading_count * inner_{{ i }}_{{ j }}),
                {% endfor %}
            {% endfor %}
        ] as inner_products
    from by_regime
    group by signal_id
)

select
    signal_id,
    least_squares(inner_products, cross_products) as slopes
from pooled
inner join {{ ref('signal_kinds') }} using (signal_id)
-- A slope that explains less than this is more likely noise than physics.
where kind = 'gauge' and spread > 0 and list_dot_product(slopes, cross_products) > 0.05 * spread
