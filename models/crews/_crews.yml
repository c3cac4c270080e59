models:
  - name: record_endings
    description: One row for each past life, with the way in which its record ends.

  - name: wear_paths
    description: One row for each past life and short step of age, with the mean of each signal.

  - name: crew_evidence
    description: One row for each part and each ending other than failure, which says whether it follows wear.

  - name: crew_model
    description: >-
      One row for each fold and each part whose replacements are due to wear, with the model that completes its lives
      as JSON. It `is_bound` if no unit was ever left to fail.

  - name: completed_ends
    description: >-
      One row for each fold and each past life that was cut short, with the age at which it would have failed. Empty
      unless replacements are due to wear.

  - name: survivor_weights
    description: >-
      One row for each step of a sampled life, with how many lives it stands for from then on, since most that got so
      worn were taken out. Empty unless replacements are due to wear.
