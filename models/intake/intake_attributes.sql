select attributes.* from {{ ref('taken_in') }}
where table_name = 'attributes'
