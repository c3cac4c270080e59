models:
  - name: fold_lives
    description: One row for each fold and each life that it does not hold out, sampled or not.

  - name: learning_lives
    description: One row for each sampled training track, with an age at failure even if it was censored.

  - name: cutoff_paths
    description: >-
      One row for each cutoff to forecast and each sampled life's end, with the health and the limited signals up to
      then.

  - name: cutoffs
    description: >-
      One row for each moment that is forecast or learned from: a unit's last reading, and a sampled life's first
      reading in each fortieth of a typical life.
    data_tests:
      - unique: {arguments: {column_name: "(cutoff_id)"}}

  - name: unit_attributes
    description: One row for each unit, with its attributes.

  - name: unread_moments
    description: One row for each moment at which a sampled life is looked at, in a fleet with no sensor.
