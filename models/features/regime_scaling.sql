-- DuckDB turns an inner join on one small integer into a lookup that copies nothing. So that every reading finds a
-- row, regime 0 stands for an unknown one, and has no scaling.
with regimes as (
    select
        fold,
        regime
    from {{ ref('regime_centres') }}
    union
    select
        fold,
        0 as regime
    from {{ ref('setting_scaling') }}
),

scaling as (
    select
        * replace (
            if(gain > 0, (lowest - mean) * gain, '-inf'::double) as lowest,
            if(gain > 0, (highest - mean) * gain, 'inf'::double) as highest
        )
    from {{ ref('signal_scaling') }}
)

select
    {{ scaling_id('regimes') }} as scaling_id,
    {{ by_signal(signal_ids(), ['mean', 'gain', 'lowest', 'highest']) }}
from regimes
left join scaling using (fold, regime)
group by scaling_id
