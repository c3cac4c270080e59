-- Age never falls within a life. If an age counter was reset at a repair, give the repair in fleetlife__events.
select * from {{ ref('check_order') }}
where backward_steps > 0
