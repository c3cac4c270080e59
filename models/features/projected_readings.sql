{{ config(materialized='view') }}

{% set components = component_ids() %}
{% set signals = fitted_integers(ref('component_weights'), 'signal_id', [1, 2]) or [1] %}
{% set dominant_share = 0.35 %}
{% set dominant = fitted_integers(ref('component_weights'), 'signal_id', [1], 'wear_share > ' ~ dominant_share) %}

with weights as (
    select
        fold,
        {{ by_signal(signals, ['early_level', 'loading', 'wear_share'], 0) }},
        {{ by_signal(signals, ['weight_1', 'weight_2', 'weight_3', 'weight_4'], 0) }}
    from {{ ref('setting_scaling') }}
    left join {{ ref('component_weights') }} using (fold)
    group by fold
),

-- An implausible value is dropped, unless its signal carries so much of the wear that the rest cannot stand in for
-- it. Then it is held at its bound.
centred as (
    select
        readings.track_id,
        readings.reading_time,
        readings.scaled_age,
        readings.regime,
        weights.*,
        {% for i in signals %}
            {% if i in dominant %}
                coalesce(
                    z_{{ i }},
                    case
                        when wear_share_{{ i }} > {{ dominant_share }} and unchecked_{{ i }} is not null
                            then nearest_bound_{{ i }}
                    end
                ) - early_level_{{ i }} as x_{{ i }},
            {% else %}
                z_{{ i }} - early_level_{{ i }} as x_{{ i }},
            {% endif %}
        {% endfor %}
        {{ each(signals, 'z_#', ' + ') }} is not null as is_complete,
        case
            when is_complete then false
            else {{ each(signals, '(z_# is null and unchecked_# is not null and wear_share_# > 0.02)', ' or ') }}
        end as is_implausible
    from {{ ref('normalised_readings') }} as readings
    inner join weights on {{ same_fold('readings', 'weights') }}
),

-- A missing signal is taken to show the same wear as those present. Its mean would make the unit look younger.
estimated as (
    select
        *,
        if(is_complete, 1, {{ each(signals, 'if(x_# is null, 0, wear_share_#)', ' + ') }}) as coverage,
        case
            when not is_complete and coverage > 0.1
                then ({{ each(signals, 'coalesce(x_# * weight_1_#, 0)', ' + ') }}) / coverage
        end as wear
    from centred
)

select
    track_id,
    reading_time,
    scaled_age,
    {% for component in components %}
        if(
            is_complete,
            {{ each(signals, 'x_# * weight_' ~ component ~ '_#', ' + ') }},
            {{ each(signals, 'coalesce(x_#, wear * loading_#) * weight_' ~ component ~ '_#', ' + ') }}
        )::float as component_{{ component }},
    {% endfor %}
    regime::smallint as regime,
    coverage::float as coverage,
    is_implausible
from estimated
