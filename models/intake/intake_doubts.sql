select doubts.* from {{ ref('taken_in') }}
where table_name = 'doubts'
