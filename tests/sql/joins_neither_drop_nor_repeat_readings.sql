with expected as (
    select count(*) as reading_count from {{ ref('track_readings') }}
),

built as (
    select count(*) as reading_count from {{ ref('health_readings') }}
)

select built.reading_count
from built
cross join expected
where built.reading_count != expected.reading_count
