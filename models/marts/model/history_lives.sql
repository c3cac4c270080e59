{{ lives_of(is_history=true) }}
