{{ config(tags=['fit', 'stored']) }}

{% set settings, signals = setting_ids(), signal_ids() %}

with moments as (
    select
        fold,
        count(*) as reading_count,
        unnest({{ signals }}) as signal_id,
        unnest([{{ each(signals, 'if(max(signal_#) > min(signal_#), var_pop(signal_#), 0)') }}]) as spread,
        [
            {% for i in settings %}
                {{ each(settings, 'covar_pop(offset_' ~ i ~ ', offset_#)') }},
            {% endfor %}
        ] as inner_products,
        unnest([
            {% for i in signals %}
                [{{ each(settings, 'coalesce(covar_pop(offset_#, signal_' ~ i ~ '), 0)') }}],
            {% endfor %}
        ]) as cross_products
    from {{ ref('regime_readings') }}
    where is_learning and regime is not null
    group by fold, regime
),

pooled as (
    select
        fold,
        signal_id,
        sum(reading_count * spread) as spread,
        [{{ each(range(1, settings | length ** 2 + 1), 'sum(reading_count * inner_products[#])') }}] as inner_products,
        [{{ each(settings, 'sum(reading_count * cross_products[#])') }}] as cross_products
    from moments
    group by fold, signal_id
)

select
    fold,
    signal_id,
    least_squares(inner_products, cross_products) as slopes
from pooled
inner join {{ ref('signal_kinds') }} using (signal_id)
-- A slope that explains less than this is more likely noise than physics.
where kind = 'gauge' and spread > 0 and list_dot_product(slopes, cross_products) > 0.05 * spread
