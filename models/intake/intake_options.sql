select * from {{ source('intake', 'options') }}
