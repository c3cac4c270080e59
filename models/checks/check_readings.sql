{% set expected = signal_ids('is_expected') or [1] %}

with counted as (
    select
        unit_id,
        count(*) as reading_count,
        count(*) filter (where unit_id is null or reading_time is null) as missing_keys,
        count(*) filter (
            where not (
                isfinite(reading_time) and isfinite(meter)
                {% for i in setting_ids() %}
                    and isfinite(setting_{{ i }})
                {% endfor %}
                {% for i in signal_ids() %}
                    and isfinite(signal_{{ i }})
                {% endfor %}
            )
        ) as non_finite_rows,
        {% for i in expected %}
            {{ '+' if not loop.first }} count(signal_{{ i }})
        {% endfor %}
            as value_count,
        count(coalesce({{ numbered('signal', expected) }})) as running_count
    from {{ ref('stg_readings') }}
    group by is_history, unit_id
)

-- A machine at rest has no readings to miss.
select
    counted.* exclude (value_count, running_count),
    case
        when not options.has_signals then 0
        when options.has_rests then 1 - value_count / {{ expected | length }} / greatest(running_count, 1)
        else 1 - value_count / {{ expected | length }} / reading_count
    end as missing_share
from counted
cross join {{ ref('intake_options') }} as options
