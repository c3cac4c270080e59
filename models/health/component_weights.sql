{{ config(tags=['fit', 'stored']) }}

with by_signal as (
    select
        fold,
        unnest(selected.signal_ids) as signal_id,
        unnest(moments.early_levels) as early_level,
        unnest(principal_axes(moments.change_products, moments.noise_products, moments.mean_changes)) as axis
    from {{ ref('wear_moments') }} as moments
    inner join {{ ref('selected_signals') }} as selected using (fold)
)

select
    fold,
    signal_id,
    early_level,
    {% for k in component_ids() %}
        coalesce(axis.weights[{{ k }}], 0) as weight_{{ k }},
    {% endfor %}
    axis.loading,
    axis.weights[1] * axis.loading as wear_share
from by_signal
where signal_id is not null
