select * from {{ source('intake', 'settings') }}
