{#
  What the boosted method reads of a life up to each of `snapshots` (snapshot_id, track_id, scaled_age, and the
  `position` column that orders `readings`). Real and synthetic lives both pass through here.
#}
{% macro boosted_summaries(snapshots, readings, position) %}
{% set spans = numbers('select unnest(smoothing_spans) from ' ~ source('intake', 'options'), [0.1]) %}
select
    snapshot_id,
    min(scaled_age) as first_age,
    {% for span in spans %}
        {{ each(
            component_ids(),
            'sum(weight_@ * component_#) / nullif(sum(weight_@), 0) as mean_@_#' | replace('@', loop.index | string)
        ) }},
    {% endfor %}
    {{ each(component_ids(), 'coalesce(avg(component_#) filter (where is_early), 0) as baseline_#') }}
from (
    select
        snapshots.snapshot_id,
        {% for span in spans %}
            exp((readings.scaled_age - snapshots.scaled_age) / {{ span }}) as weight_{{ loop.index }},
        {% endfor %}
        {{ each(component_ids(), 'readings.component_#::double as component_#') }},
        readings.scaled_age,
        {{ is_early('readings.scaled_age') }} as is_early
    from {{ readings }} as readings
    inner join {{ snapshots }} as snapshots
        on readings.track_id = snapshots.track_id and readings.{{ position }} <= snapshots.{{ position }}
    where readings.component_1 is not null
)
group by snapshot_id
{% endmacro %}
