{% macro lives_of(is_history) %}
select
    lives.unit_id,
    lives.life_number,
    lives.outcome,
    lives.entry_age,
    lives.end_age,
    lives.first_time as start_time,
    if(isfinite(lives.ends_at), lives.ends_at, lives.last_time) as end_time,
    lives.reading_count,
    signals.signal as limiting_signal,
    nullif(lives.part, '') as part,
    lives.failure_mode as "mode",
    lives.last_good_age,
    lives.found_age
from {{ ref('lives') }} as lives
left join {{ ref('intake_signals') }} as signals on lives.limiting_signal_id = signals.signal_id
where {{ 'not' if not is_history }} lives.is_history
{% endmacro %}
