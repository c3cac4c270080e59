{{ described_lives(is_history=true) }}
