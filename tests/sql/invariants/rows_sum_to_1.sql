-- The probabilities out of each state sum to 1.
select * from {{ ref('check_matrix') }}
where abs(row_sum - 1) > 1e-6
