with faded as (
    select
        intervals.* exclude (starts_after),
        increments.* exclude (life_id, reading_time, scaled_age),
        if(spans.span_id = 0, 1, exp((increments.scaled_age - intervals.scaled_age) / spans.span)) as fading
    from {{ ref('hazard_intervals') }} as intervals
    inner join {{ ref('hazard_increments') }} as increments
        on intervals.life_id = increments.life_id and intervals.reading_time >= increments.reading_time
    inner join {{ ref('hazard_spans') }} as spans on increments.span_id = spans.span_id
    where fading > exp(-20)
)

select
    life_id,
    reading_time,
    span_id,
    sum(fading * columns('^weight'))
from faded
group by life_id, reading_time, scaled_age, span_id
