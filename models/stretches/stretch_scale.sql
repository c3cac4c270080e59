{{ config(tags=['fit', 'stored']) }}

-- About forty stretches to a usual record, and a whole number of them to a step of a health path.
select
    cadence,
    true as averages,
    {{ path_step() }} / greatest(round({{ path_step() }} / (record_length / 40)), 1) as width,
    -- No reading this near the present is settled.
    greatest(width, 7 * cadence) as reach
from {{ ref('record_scale') }}
