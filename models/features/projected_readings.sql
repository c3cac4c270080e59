{{ config(materialized='view') }}

{% set signals = fitted_integers(ref('component_weights'), 'signal_id', [1, 2]) or [1] %}

with weights as (
    select
        fold,
        {{ by_signal(signals, ['early_level', 'loading', 'wear_share'], 0) }},
        {{ by_signal(signals, ['weight_1', 'weight_2', 'weight_3', 'weight_4'], 0) }}
    from {{ ref('component_weights') }}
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
            coalesce(
                readings.z_{{ i }},
                case
                    when weights.wear_share_{{ i }} > 0.35 and readings.unchecked_{{ i }} is not null
                        then readings.nearest_bound_{{ i }}
                end
            ) - weights.early_level_{{ i }} as x_{{ i }},
        {% endfor %}
        {{ each(signals, '(z_# is null and unchecked_# is not null and wear_share_# > 0.02)', ' or ') }}
            as is_implausible
    from {{ ref('normalised_readings') }} as readings
    left join weights on readings.fold = weights.fold
),

-- A missing signal is taken to show the same wear as those present. Its mean would make the unit look younger.
estimated as (
    select
        *,
        {{ each(signals, 'if(x_# is null, 0, wear_share_#)', ' + ') }} as coverage,
        case
            when coverage > 0.1 then ({{ each(signals, 'coalesce(x_# * weight_1_#, 0)', ' + ') }}) / coverage
        end as wear
    from centred
),

filled as (
    select
        *,
        {{ each(signals, 'coalesce(x_#, wear * loading_#) as filled_#') }}
    from estimated
)

select
    track_id,
    reading_time,
    scaled_age,
    {% for component in component_ids() %}
        ({{ each(signals, 'filled_# * weight_' ~ component ~ '_#', ' + ') }})::float as component_{{ component }},
    {% endfor %}
    regime::smallint as regime,
    coverage::float as coverage,
    coalesce(is_implausible, false) as is_implausible
from filled
