{% set largest = '1e30' %}

-- So that every reading finds a row, regime 0 stands for an unknown one, and has no scaling.
with regimes as (
    select regime from {{ ref('regime_centres') }}
    union
    select 0 as regime
),

-- Some loggers write the largest float for a fault, and sums of it must not overflow.
scaling as (
    select
        regime,
        list(mean order by signal_id) as means,
        list(gain order by signal_id) as gains,
        list(greatest(if(gain > 0, (lowest - mean) * gain, null), -{{ largest }}) order by signal_id) as lowest,
        list(least(if(gain > 0, (highest - mean) * gain, null), {{ largest }}) order by signal_id) as highest
    from {{ ref('signal_scaling') }}
    group by regime
)

select
    regimes.regime,
    {% for i in signal_ids() %}
        scaling.means[{{ i }}] as mean_{{ i }},
        scaling.gains[{{ i }}] as gain_{{ i }},
        scaling.lowest[{{ i }}] as lowest_{{ i }},
        scaling.highest[{{ i }}] as highest_{{ i }},
    {% endfor %}
from regimes
left join scaling on regimes.regime = scaling.regime
