select * from {{ source('intake', 'decision_options') }}
