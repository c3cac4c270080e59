{{ given_table('readings', simulated='simulated_fleet') }}
