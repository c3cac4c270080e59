{# What the boosted method reads of a life. Real and synthetic lives both pass through here. #}

{#
  Sums up to each of `snapshots` (snapshot_id, track_id, scaled_age, and the `position` that orders `readings`).
  Weighting 0 is the baseline's, and the others are the spans'.
#}
{% macro boosted_sums(snapshots, readings, position) %}
{% set spans = smoothing_spans() %}
select
    snapshot_id,
    {% for n in range(spans | length + 1) %}
        sum(weight_{{ n }}) as weight_{{ n }},
        {{ each(component_ids(), 'sum(weight_' ~ n ~ ' * component_#) as weighted_' ~ n ~ '_#') }},
    {% endfor %}
    min(scaled_age) as first_age
from (
    select
        snapshots.snapshot_id,
        ({{ is_early('readings.scaled_age') }})::double as weight_0,
        {{ each(spans, 'exp((readings.scaled_age - snapshots.scaled_age) / #) as weight_@') }},
        {{ each(component_ids(), 'readings.component_#::double as component_#') }},
        readings.scaled_age
    from {{ readings }} as readings
    inner join {{ snapshots }} as snapshots
        on readings.track_id = snapshots.track_id and readings.{{ position }} <= snapshots.{{ position }}
    where readings.component_1 is not null
)
group by snapshot_id
{% endmacro %}

{# The method's inputs, from a row of `boosted_sums`. #}
{% macro boosted_means() %}
    {% for n in range(1, smoothing_spans() | length + 1) %}
        {{ each(component_ids(), 'weighted_' ~ n ~ '_# / nullif(weight_' ~ n ~ ', 0) as mean_' ~ n ~ '_#') }},
    {% endfor %}
    {{ each(component_ids(), 'weighted_0_# / greatest(weight_0, 1) as baseline_#') }},
    first_age
{% endmacro %}
