-- No class of states is periodic.
select * from {{ ref('check_matrix') }}
where period != 1
