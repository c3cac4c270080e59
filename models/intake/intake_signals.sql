select * from {{ source('intake', 'signals') }}
