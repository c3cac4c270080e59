{{ given_table('renames') }}
