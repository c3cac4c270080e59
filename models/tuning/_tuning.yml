models:
  - name: tuning_cases
    description: >-
      One row for each candidate and held-out moment, with the states of its latest readings and the time that was
      left. Its two tags keep it out of both fitting and scoring.
