{{ given_table('history_events') }}
