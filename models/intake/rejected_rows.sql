select rejected_rows.* from {{ ref('taken_in') }}
where table_name = 'rejected_rows'
