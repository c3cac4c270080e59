select decision_options.* from {{ ref('taken_in') }}
where table_name = 'decision_options'
