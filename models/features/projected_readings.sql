{{ config(materialized='view') }}

{% set components = component_ids() %}
{% set signals = fitted_integers(ref('component_weights'), 'signal_id', [1, 2]) or [1] %}
{% set dominant_share = 0.35 %}
{% set dominant = fitted_integers(ref('component_weights'), 'signal_id', [1], 'wear_share > ' ~ dominant_share) %}
{% set terms = ['early_level', 'loading', 'wear_share', 'weight_1', 'weight_2', 'weight_3', 'weight_4'] %}
{% set has_folds = is_on('backtests') %}
{% set weights %}
    select
        fold,
        {{ by_signal(signals, terms, 0) }},
        {{ each(components, 'coalesce(sum(early_level * weight_# order by signal_id), 0) as early_sum_#') }}
    from {{ ref('setting_scaling') }}
    left join {{ ref('component_weights') }} using (fold)
    group by fold
{% endset %}

-- noqa: disable=LT02
{% call with_constants(none if has_folds else weights) %}
with summed as (
    select
        readings.*,
        {% if has_folds %}
            weights.* exclude (fold),
        {% endif %}
        {% for component in components %}
            {{ each(signals, 'unchecked_# * weight_' ~ component ~ '_#', ' + ') }}
            - early_sum_{{ component }} as sum_{{ component }}{{ ',' if not loop.last }}
        {% endfor %}
    from {{ ref('normalised_readings') }} as readings
    {% if has_folds %}
        inner join ({{ weights }}) as weights on readings.fold = weights.fold
    {% endif %}
),

-- An implausible value is dropped, unless its signal carries so much of the wear that the rest cannot stand in for
-- it. Then it is held at its bound. Most readings are whole and plausible, and skip all such work.
checked as (
    select
        *,
        case
            when {{ each(signals, is_plausible(), ' and ') }} then null
            else [
                {% for i in signals %}
                    case
                        when {{ each([i], is_plausible()) }} then unchecked_{{ i }}
                        {% if i in dominant %}
                            when wear_share_{{ i }} > {{ dominant_share }} and unchecked_{{ i }} is not null
                                then if(unchecked_{{ i }} > 0, highest_{{ i }}, lowest_{{ i }})
                        {% endif %}
                    end - early_level_{{ i }}{{ ',' if not loop.last }}
                {% endfor %}
            ]
        end as usable
    from summed
),

-- A missing signal is taken to show the same wear as those present. Its mean would make the unit look younger.
estimated as (
    select
        *,
        if(usable is null, 1, {{ each(signals, 'if(usable[@] is null, 0, wear_share_#)', ' + ') }}) as coverage,
        case
            when usable is not null and coverage > 0.1
                then ({{ each(signals, 'coalesce(usable[@] * weight_1_#, 0)', ' + ') }}) / coverage
        end as wear
    from checked
)

select
    track_id,
    reading_time,
    scaled_age,
    counted_total,
    {% for component in components %}
        if(
            usable is null,
            sum_{{ component }},
            {{ each(signals, 'coalesce(usable[@], wear * loading_#) * weight_' ~ component ~ '_#', ' + ') }}
        )::float as component_{{ component }},
    {% endfor %}
    regime::smallint as regime,
    coverage::float as coverage,
    if(
        usable is null,
        false,
        coalesce({{ each(signals, '(not ' ~ is_plausible() ~ ' and wear_share_# > 0.02)', ' or ') }}, false)
    ) as is_implausible
from estimated
{% endcall %}
