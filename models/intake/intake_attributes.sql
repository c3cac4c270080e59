select * from {{ source('intake', 'attributes') }}
