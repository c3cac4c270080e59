select unnest({{ var('methods') }}) as work_order_method
