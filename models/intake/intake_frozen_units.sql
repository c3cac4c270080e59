select frozen_units.* from {{ ref('taken_in') }}
where table_name = 'frozen_units'
