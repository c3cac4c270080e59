{{ config(tags=['fit', 'stored']) }}

with assigned as (
    select
        points.*,
        clusterings.k,
        {{ nearest('points.position', 'clusterings.centres') }} as cluster,
        clusterings.centres[cluster] as centre
    from {{ ref('regime_points') }} as points
    inner join {{ ref('regime_clusterings') }} as clusterings on points.fold = clusterings.fold
),

-- A cluster of one or two lives would normalise away their wear.
supports as (
    select
        fold,
        k,
        count(*) >= 10 and count(distinct life_id) >= 3 as is_supported
    from assigned
    group by fold, k, cluster
),

supported as (
    select
        fold,
        k
    from supports
    group by fold, k
    having k = 1 or bool_and(is_supported)
),

cell_spreads as (
    select
        fold,
        k,
        unnest({{ signal_ids() }}) as signal_id,
        unnest([{{ each(signal_ids(), 'count(signals[#]) - 1') }}]) as freedom,
        unnest([{{ each(signal_ids(), 'if(max(signals[#]) > min(signals[#]), var_samp(signals[#]), 0)') }}]) as spread
    from assigned
    semi join supported using (fold, k)
    group by fold, k, regime_label, cluster
),

-- The floor stops a signal that is all but constant within regimes from asking for more of them.
spreads as (
    select
        fold,
        k,
        signal_id,
        sum(freedom * spread) / sum(freedom) as pooled,
        pooled + 1e-3 * max(pooled) over (partition by fold, signal_id) as floored
    from cell_spreads
    where freedom > 0
    group by fold, k, signal_id
),

-- Regimes exist to explain the signals: k is enough when no more clusters would cut any signal's spread by a sixth.
verdicts as (
    select
        fold,
        k,
        floored <= 1.2 * min(floored) over (partition by fold, signal_id) as is_enough
    from spreads
),

chosen as (
    select
        supported.fold,
        supported.k
    from supported
    left join verdicts on supported.fold = verdicts.fold and supported.k = verdicts.k
    group by supported.fold, supported.k
    qualify row_number() over (partition by supported.fold order by count_if(not verdicts.is_enough), supported.k) = 1
)

select
    fold,
    regime_label,
    cluster::int as cluster,
    any_value(centre) as centre,
    row_number() over (partition by fold order by regime_label, any_value(centre))::int as regime,
    -- Beyond this distance, in scaled settings, a reading is in a regime that the model never saw.
    0.25 + 2 * max(quantile_disc(list_distance(position, centre), 0.98)) over (partition by fold, cluster) as reach
from assigned
semi join chosen using (fold, k)
group by fold, regime_label, cluster
