{{ given_table('events') }}
