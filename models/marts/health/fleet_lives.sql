{{ described_lives(is_history=false) }}
