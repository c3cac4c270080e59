select * from {{ source('intake', 'frozen_units') }}
