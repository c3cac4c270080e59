{{ given_table('units') }}
