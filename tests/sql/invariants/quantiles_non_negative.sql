-- No remaining life is negative.
select * from {{ ref('rul_by_method') }}
where least(rul_p05, rul_p50, rul_p95, rul_mean, rul_restricted_mean) < 0
