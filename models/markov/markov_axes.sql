{{ config(tags=['fit', 'stored']) }}

{% set slots = range(1, 9) | list %}

with decomposed as (
    select
        fold,
        bins,
        window_length,
        variance_axes(
            [
                {% for i in slots %}
                    {% for j in slots %}
                        covar_pop(bin_{{ i }}, bin_{{ j }}),
                    {% endfor %}
                {% endfor %}
            ]
        ) as axes
    from {{ ref('markov_signal_bins') }}
    where is_learning
    group by fold, bins, window_length
)

-- With no number of dimensions set, keep the fewest that explain 85% of the variance.
select
    candidates.candidate_id,
    decomposed.fold,
    candidates.bins,
    candidates.window_length,
    list_slice(
        list_transform(decomposed.axes, lambda axis: axis.direction),
        1,
        coalesce(
            candidates.dimensions, 1 + len(list_filter(decomposed.axes, lambda axis: axis.explained_so_far < 0.85))
        )
    ) as directions
from decomposed
inner join {{ ref('markov_candidates') }} as candidates
    on decomposed.bins = candidates.bins and decomposed.window_length = candidates.window_length
where candidates.states = 'published'
