{{ config(materialized='fleetlife_view') }}

select
    lives.life_id,
    lives.is_training,
    lives.is_learning,
    lives.is_failed,
    lives.scaled_entry_age,
    lives.scaled_end_age,
    readings.* exclude (unit_id, meter, is_flagged_failed),
    {% for i in limited_signal_ids() %}
        readings.signal_{{ i }} as limited_{{ i }},
    {% endfor %}
    {{ scaled(age_at('readings', 'lives'), 'lives.typical_life') }} as scaled_age,
    -- Steps lag by one reading, so that each ends with the reading at which a health path takes its point.
    {{ interval_of('(scaled_age - lives.cadence)', 'lives.width') }} as step,
    step <= lives.last_settled_step as is_settled,
    not is_settled and scaled_age >= lives.singles_from as is_single,
    if(is_settled, 0, {{ interval_of('(scaled_age - lives.cadence)', '(lives.width / 16)') }}) as fine_step,
    readings.reading_time = lives.first_time as is_first,
    scaled_age <= lives.opening_ends as is_opening,
    readings.reading_time > lives.summed_until as is_new,
    readings.reading_time >= lives.window_start and readings.reading_time < lives.after_window as is_in_window,
    readings.reading_time = lives.last_time and not lives.is_history as is_latest
from {{ metered(ref('stg_readings')) }} as readings
inner join {{ ref('reading_plan') }} as lives on {{ belongs_to('readings', 'lives') }}
