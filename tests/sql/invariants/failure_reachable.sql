-- Failure can be reached from every state.
select * from {{ ref('check_matrix') }}
where not reaches_failure
