select settings.* from {{ ref('taken_in') }}
where table_name = 'settings'
