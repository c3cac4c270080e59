{% macro kmeans(points, dimensions, most_clusters, most_iterations=50) %}
with recursive

-- Farthest-first seeds need no random numbers, and the seeds for k are the first k of one list. Of at most 2,000
-- points, the furthest four in a thousand are passed over, or each wild setting would get a cluster of its own.
seeds (centres) as (
    select [arg_min(position, point_id)]
    from {{ points }}
    union all
    select list_append(any_value(centres), arg_max(position, (gap, point_id), 9)[1 + count(*) // 250])
    from (
        select
            seeds.centres,
            points.point_id,
            points.position,
            round(list_min({{ distances('points.position', 'seeds.centres') }}), 9) as gap
        from seeds
        cross join {{ points }} as points
        where len(seeds.centres) < {{ most_clusters }}
    )
    where gap > 0
    having count(*) > 0
),

steps (k, iteration, centres, has_moved) as (
    select len(centres), 0, centres, true
    from seeds
    union all
    select
        k,
        any_value(iteration) + 1,
        list(centre order by cluster),
        bool_or(list_distance(centre, centres[cluster]) > 1e-9)
    from (
        select
            steps.k,
            {{ nearest('points.position', 'steps.centres') }} as cluster,
            any_value(steps.iteration) as iteration,
            any_value(steps.centres) as centres,
            [{% for i in dimensions %}avg(points.position[{{ i }}]), {% endfor %}] as centre
        from steps
        cross join {{ points }} as points
        where steps.has_moved and steps.iteration < {{ most_iterations }}
        group by steps.k, cluster
    )
    group by k
)

select k, arg_max(centres, iteration) as centres
from steps
group by k
{% endmacro %}

{% macro distances(position, centres) -%}
    list_transform({{ centres }}, lambda one: list_distance(one, {{ position }}))
{%- endmacro %}

{% macro nearest(position, centres) -%}
    list_position({{ distances(position, centres) }}, list_min({{ distances(position, centres) }}))
{%- endmacro %}
