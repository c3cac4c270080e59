select signals.* from {{ ref('taken_in') }}
where table_name = 'signals'
