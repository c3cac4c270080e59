{{ given_table('replacements') }}
