select * from {{ ref('reading_blocks') }}
where not is_history
