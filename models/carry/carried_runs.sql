select * exclude (is_history) from {{ ref('reading_runs') }}
where not is_history
