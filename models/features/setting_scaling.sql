{{ config(tags=['fit', 'stored']) }}

select
    {% for i in setting_ids() %}
        coalesce(avg(setting_{{ i }}), 0) as mean_{{ i }},
        -- A setting that never moved is measured in hundredths of its value, so that a later move shows.
        case
            when max(setting_{{ i }}) > min(setting_{{ i }}) then stddev_pop(setting_{{ i }})
            else coalesce(nullif(abs(max(setting_{{ i }})) / 100, 0), 1)
        end as scale_{{ i }},
    {% endfor %}
    fold
from {{ ref('track_readings') }}
where is_learning
group by fold
