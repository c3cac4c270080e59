-- The quantiles of every method are in order.
select * from {{ ref('rul_by_method') }}
where not (rul_p05 <= rul_p50 and rul_p50 <= rul_p95)
