{% macro boosted_means(cutoffs, readings, position) %}
{% set spans = smoothing_spans() %}
select
    cutoff_id,
    min(first_age) as first_age,
    {% for k in component_ids() %}
        sum(early * component_{{ k }}) / greatest(sum(early), 1) as baseline_{{ k }},
        {% for n in range(1, spans | length + 1) %}
            sum(fading_{{ n }} * component_{{ k }}) / nullif(sum(fading_{{ n }}), 0) as mean_{{ n }}_{{ k }},
        {% endfor %}
    {% endfor %}
from (
    select
        cutoffs.cutoff_id,
        readings.first_age,
        if({{ is_early('readings.scaled_age') }}, readings.weight, 0)::double as early,
        {% for span in spans %}
            readings.weight * exp((readings.mean_age - cutoffs.scaled_age) / {{ span }}) as fading_{{ loop.index }},
        {% endfor %}
        {% for k in component_ids() %}
            if(
                cutoffs.scaled_age - readings.scaled_age <= scale.reach,
                readings.steady_{{ k }},
                readings.component_{{ k }}
            ) as component_{{ k }},
        {% endfor %}
    from {{ readings }} as readings
    cross join {{ ref('stretch_scale') }} as scale
    inner join {{ cutoffs }} as cutoffs
        on readings.track_id = cutoffs.track_id and readings.{{ position }} <= cutoffs.{{ position }}
    where readings.component_1 is not null
)
group by cutoff_id
{% endmacro %}
