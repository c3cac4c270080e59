select * from {{ source('intake', 'readings') }}
