select events.* from {{ ref('taken_in') }}
where table_name = 'events'
