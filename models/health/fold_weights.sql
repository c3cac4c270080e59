{% set signals = fitted_integers(ref('component_weights'), 'signal_id', [1, 2]) or [1] %}

with folds as (
    select distinct fold from {{ ref('tracks') }}
),

signals as (
    select unnest({{ signals }}) as signal_id
),

-- A signal that only other folds selected counts for nothing.
weights as (
    select
        fold,
        list(own order by signal_id) as by_signal
    from folds
    cross join signals
    left join {{ ref('component_weights') }} as own using (fold, signal_id)  -- noqa: AL05
    group by fold
)

select
    fold,
    {% for i in signals %}
        {% set place = loop.index %}
        coalesce(by_signal[{{ place }}].early_level, 0) as early_level_{{ i }},
        coalesce(by_signal[{{ place }}].loading, 0) as loading_{{ i }},
        coalesce(by_signal[{{ place }}].wear_share, 0) as wear_share_{{ i }},
        {% for k in component_ids() %}
            coalesce(by_signal[{{ place }}].weight_{{ k }}, 0) as weight_{{ k }}_{{ i }},
        {% endfor %}
    {% endfor %}
from weights
