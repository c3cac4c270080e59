select * from {{ ref('reading_runs') }}
where not is_history
