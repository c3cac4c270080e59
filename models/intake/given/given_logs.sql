{{ given_table('logs') }}
