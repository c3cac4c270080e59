-- Every transition probability lies between 0 and 1.
select * from {{ ref('check_matrix') }}
where entries_out_of_range > 0
