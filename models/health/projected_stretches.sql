{{ config(materialized='fleetlife_view') }}

{% set components = component_ids() %}
{% set signals = fitted_integers(ref('component_weights'), 'signal_id', [1, 2]) or [1] %}

with deviations as (
    select
        tracks.track_id,
        tracks.scaled_end_age,
        stretches.*,
        weights.*,
        {% for i in signals %}
            level_{{ i }} - early_level_{{ i }} as deviation_{{ i }},
        {% endfor %}
    from {{ ref('stretches') }} as stretches
    inner join {{ ref('health_tracks') }} as tracks
        on
            stretches.life_id = tracks.life_id
            {% if is_on('thins_health_history') %}
                and stretches.is_forecast
            {% else %}
                and if(tracks.is_chart, stretches.is_charted, stretches.is_forecast)
            {% endif %}
    inner join {{ ref('fold_weights') }} as weights on tracks.fold = weights.fold
),

-- Coverage is the share of the wear that the signals which are present carry.
covered as (
    select
        *,
        {% for i in signals %}
            {{ '+' if not loop.first }} if(deviation_{{ i }} is null, 0, wear_share_{{ i }})
        {% endfor %}
            as coverage,
        {% for i in signals %}
            {{ '+' if not loop.first }} coalesce(deviation_{{ i }}, 0) * weight_1_{{ i }}
        {% endfor %}
            as seen_wear
    from deviations
),

-- A missing signal is taken to show the same wear as those present. Its mean would make the unit look younger.
filled as (
    select
        *,
        if(coverage > 0.1, seen_wear / coverage, null) as wear,
        {% for i in signals %}
            coalesce(deviation_{{ i }}, wear * loading_{{ i }}) as filled_{{ i }},
        {% endfor %}
    from covered
)

select
    track_id,
    fold,
    reading_time,
    scaled_age,
    scaled_end_age,
    first_age,
    mean_age,
    reading_count,
    weight,
    regime,
    counted_total,
    is_implausible,
    is_charted and reading_count > 1 as merges_repeats,
    coverage::float as coverage,
    {% for k in components %}
        (
            {% for i in signals %}
                {{ '+' if not loop.first }} filled_{{ i }} * weight_{{ k }}_{{ i }}
            {% endfor %}
        )::float as component_{{ k }},
    {% endfor %}
from filled
