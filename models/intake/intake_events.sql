select * from {{ source('intake', 'events') }}
