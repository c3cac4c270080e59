-- Every reading of a running life went into its forecast.
select * from {{ ref('check_order') }}
where lost_readings > 0
