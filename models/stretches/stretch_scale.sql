{{ config(tags=['fit', 'stored']) }}

-- About forty stretches to a usual record, and a whole number of them to a step of a health path.
select
    -- That of the readings that will be scored, of which a dense history keeps only some.
    records.cadence / options.stride as cadence,
    true as averages,
    {{ path_step() }} / greatest(round({{ path_step() }} / (records.record_length / 40)), 1) as width,
    -- No reading this near the present is settled.
    greatest(width, 7 * records.cadence / options.stride) as reach
from {{ ref('record_scale') }} as records
cross join {{ ref('intake_options') }} as options
