select options.* from {{ ref('taken_in') }}
where table_name = 'options'
