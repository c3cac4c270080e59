{{ lives_of(is_history=false) }}
