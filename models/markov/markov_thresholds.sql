{{ config(tags=['fit', 'stored']) }}

with coordinates as (
    select
        candidate_id,
        fold,
        is_failed,
        track_id,
        unnest(coordinates) as coordinate,
        generate_subscripts(coordinates, 1) as axis
    from {{ ref('markov_coordinates') }}
    where is_learning
),

-- Failed lives span the whole way to failure; censored ones would crowd the bins into early life.
sorted as (
    select
        candidate_id,
        fold,
        axis,
        count(distinct track_id) as failure_count,
        list_sort(list(coordinate)) as ordered
    from coordinates
    where is_failed
    group by candidate_id, fold, axis
),

-- Few failures cannot fill many bins. Age says less than wear, so it gets two bins for every five.
sized as (
    select
        sorted.*,
        case
            when candidates.states = 'published' then candidates.bins
            else ceil(least(candidates.bins, 2 + sorted.failure_count) * if(sorted.axis = 1, 1, 0.4))::int
        end as bins
    from sorted
    inner join {{ ref('markov_candidates') }} as candidates on sorted.candidate_id = candidates.candidate_id
),

positions as (
    select
        * exclude (failure_count, bins),
        unnest(range(1, bins)) * (len(ordered) - 1) / bins as position
    from sized
),

-- quantile_cont would do, but it takes only constant levels.
cuts as (
    select
        candidate_id,
        fold,
        axis,
        {{ interpolated('ordered', 'position') }} as cut
    from positions
),

by_axis as (
    select
        candidate_id,
        fold,
        axis,
        list(distinct cut order by cut) as cuts
    from cuts
    group by candidate_id, fold, axis
)

select
    candidate_id,
    fold,
    list(cuts order by axis) as cuts
from by_axis
group by candidate_id, fold
