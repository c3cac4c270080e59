{{ config(tags=['fit', 'stored']) }}

{% set settings = setting_ids() %}

with readings as (
    select columns('^setting_') from {{ ref('life_readings') }}
    where is_learning
),

-- A setting is wild if it lies beyond the usual range by more than that range's width.
bounds as (
    select
        {% for i in settings %}
            quantile_disc(setting_{{ i }}, [0.004, 0.996]) as usual_{{ i }},
            2 * usual_{{ i }}[1] - usual_{{ i }}[2] as lowest_{{ i }},
            2 * usual_{{ i }}[2] - usual_{{ i }}[1] as highest_{{ i }},
        {% endfor %}
    from readings
),

tamed as (
    select
        bounds.*,
        {% for i in settings %}
            if(setting_{{ i }} between lowest_{{ i }} and highest_{{ i }}, setting_{{ i }}, null) as tame_{{ i }},
        {% endfor %}
    from readings
    cross join bounds
)

select
    {% for i in settings %}
        coalesce(avg(tame_{{ i }}), 0) as mean_{{ i }},
        -- A setting that never moved is measured in hundredths of its value, so that a later move shows.
        case
            when max(tame_{{ i }}) > min(tame_{{ i }}) then stddev_pop(tame_{{ i }})
            else coalesce(nullif(abs(max(tame_{{ i }})) / 100, 0), 1)
        end as scale_{{ i }},
        any_value(lowest_{{ i }}) as lowest_{{ i }},
        any_value(highest_{{ i }}) as highest_{{ i }},
    {% endfor %}
from tamed
