{{ given_table('failures') }}
