{{ given_table('history', simulated='simulated_history') }}
