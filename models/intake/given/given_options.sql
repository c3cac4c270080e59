-- A fit's tables come later in the graph, so they are named and not referred to.
select
    {{ given_vars() }} as vars,
    '{{ relation_of("started_fit") }}' as started_fit,
    '{{ relation_of("finished_fit") }}' as finished_fit
