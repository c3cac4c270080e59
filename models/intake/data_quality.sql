select data_quality.* from {{ ref('taken_in') }}
where table_name = 'data_quality'
