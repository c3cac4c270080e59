{% set signals = signal_ids('is_expected') or [1] %}

select
    unit_id,
    count(*) as reading_count,
    count(*) filter (where unit_id is null or reading_time is null) as missing_keys,
    count(*) filter (
        where not (
            isfinite(reading_time) and isfinite(meter)
            and {{ each(setting_ids(), 'isfinite(setting_#)', ' and ') }}
            and {{ each(signal_ids(), 'isfinite(signal_#)', ' and ') }}
        )
    ) as non_finite_rows,
    {% if is_on('has_signals') %}
        1 - ({{ each(signals, 'count(signal_#)', ' + ') }}) / {{ signals | length }}
        {% if is_on('has_rests') %}
            -- A machine at rest has no readings to miss.
            / greatest(count(coalesce({{ each(signals, 'signal_#') }})), 1) as missing_share
        {% else %}
            / count(*) as missing_share
        {% endif %}
    {% else %}
        0::double as missing_share
    {% endif %}
from {{ ref('stg_readings') }}
group by is_history, unit_id
