{{ config(tags=['fit', 'stored']) }}

with assigned as (
    select
        points.*,
        clusterings.k,
        {{ nearest('points.position', 'clusterings.centres') }} as cluster,
        clusterings.centres[cluster] as centre
    from {{ ref('regime_points') }} as points
    cross join {{ ref('regime_clusterings') }} as clusterings
),

-- A cluster of one or two lives would normalise away their wear.
supports as (
    select
        k,
        count(*) >= 10 and count(distinct life_id) >= 3 as is_supported
    from assigned
    group by k, cluster
),

supported as (
    select k from supports
    group by k
    having k = 1 or bool_and(is_supported)
),

signal_values as (
    select
        k,
        regime_label,
        cluster,
        generate_subscripts(signals, 1) as signal_id,
        unnest(signals) as reading
    from assigned
    semi join supported using (k)
),

cell_spreads as (
    select
        k,
        signal_id,
        count(reading) - 1 as freedom,
        if(max(reading) > min(reading), var_samp(reading), 0) as spread
    from signal_values
    group by k, regime_label, cluster, signal_id
),

-- The floor stops a signal that is all but constant within regimes from asking for more of them.
spreads as (
    select
        k,
        signal_id,
        sum(freedom * spread) / sum(freedom) as pooled,
        pooled + 1e-3 * max(pooled) over (partition by signal_id) as floored
    from cell_spreads
    where freedom > 0
    group by k, signal_id
),

-- Regimes exist to explain the signals: k is enough when no more clusters would cut any signal's spread by a sixth.
verdicts as (
    select
        k,
        floored <= 1.2 * min(floored) over (partition by signal_id) as is_enough
    from spreads
),

chosen as (
    select k from supported
    left join verdicts using (k)
    group by k
    order by count_if(not verdicts.is_enough), k
    limit 1
)

select
    regime_label,
    cluster::int as cluster,
    any_value(centre) as centre,
    row_number() over (order by regime_label, any_value(centre))::int as regime,
    -- Beyond this distance, in scaled settings, a reading is in a regime that the model never saw.
    0.25 + 2 * max(quantile_disc(list_distance(position, centre), 0.98)) over (partition by cluster) as reach
from assigned
semi join chosen using (k)
group by regime_label, cluster
