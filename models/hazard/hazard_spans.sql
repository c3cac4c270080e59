{{ config(tags=['fit', 'stored']) }}

-- A warning may last days or half a life, so the spans climb in equal ratios and the learners choose among them.
with ladder as (
    select
        cadence,
        greatest(cadence, record_length / 200) as shortest,
        (greatest(record_length / 2, 3 * cadence) / shortest) ^ (1 / 3) as ratio
    from {{ ref('record_scale') }}
)

-- Span 0 is the baseline's, at the start of the record. Span 1 is so short that it holds only the latest reading.
select
    unnest(range(6))::int as span_id,
    unnest([
        shortest * ratio, cadence / 10, shortest, shortest * ratio, shortest * ratio ^ 2, shortest * ratio ^ 3
    ]) as span
from ladder
