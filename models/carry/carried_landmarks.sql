select * from {{ ref('hazard_sums') }}
