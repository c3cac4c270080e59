select data_findings.* from {{ ref('taken_in') }}
where table_name = 'data_findings'
