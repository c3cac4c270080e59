-- No unit has two readings at one time.
select * from {{ ref('check_order') }}
where repeated_keys > 0
