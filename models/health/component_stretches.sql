{% set components = component_ids() %}

with in_sequence as (
    select
        *,
        sum(reading_count) over (in_order rows unbounded preceding)::int as reading_number,
        lag(reading_time) over in_order as last_time,
        lag(scaled_age) over in_order as last_age,
        lag(scaled_age, 2) over in_order as second_last_age,
        lag(counted_total) over in_order as last_counted_total,
        lead(scaled_age) over in_order as next_scaled_age,
        {% for k in components %}
            lag(component_{{ k }}) over in_order as last_{{ k }},
            lag(component_{{ k }}, 2) over in_order as second_last_{{ k }},
        {% endfor %}
    from {{ ref('projected_stretches') }}
    window in_order as (partition by track_id order by reading_time)
),

-- Components have unit noise. A spike is one reading far from both before it, at the usual interval. A real jump is
-- believed on its second reading, and at once if a count has moved or it looks as the readings before failures did.
judged as (
    select
        in_sequence.*,
        case
            when reading_count > 1 then false
            when (
                {% for k in components %}
                    {{ 'and' if not loop.first }} component_{{ k }} between lowest[{{ k }}] and highest[{{ k }}]
                {% endfor %}
            ) then false
            when
                counted_total = last_counted_total
                and scaled_age - last_age <= 3.01 * (last_age - second_last_age)
                and (
                    {% for k in components %}
                        {{ 'or' if not loop.first }}
                        least(abs(component_{{ k }} - last_{{ k }}), abs(component_{{ k }} - second_last_{{ k }}))
                        > 6 + 3 * abs(last_{{ k }} - second_last_{{ k }})
                    {% endfor %}
                )
                then true
            else false
        end as is_spike
    from in_sequence
    left join {{ ref('final_components') }} using (fold)
)

select
    track_id,
    fold,
    reading_number,
    reading_time,
    scaled_age,
    next_scaled_age,
    scaled_end_age,
    first_age,
    mean_age,
    reading_count,
    weight,
    regime,
    coverage,
    {% for k in components %}
        if(is_spike, last_{{ k }}, judged.component_{{ k }}) as steady_{{ k }},
        -- The mean of a stretch holds its spikes. Baselines and long means keep them too, so past lives look the same.
        if(scale.averages, judged.component_{{ k }}, steady_{{ k }}) as component_{{ k }},
    {% endfor %}
    is_implausible or is_spike as is_implausible,
    coalesce(reading_time = last_time, false) or merges_repeats as repeats_time,
    coalesce(scaled_age < last_age, false) as goes_back,
    coalesce({{ path_step_of('scaled_age') }} != {{ path_step_of('last_age') }}, true) as opens_path_step
from judged
cross join {{ ref('stretch_scale') }} as scale
