models:
  - name: reading_plan
    description: >-
      One row for each life that is read, with the ages and times that say what becomes of each of its readings.

  - name: record_scale
    description: One row, with the usual length of a past record and the usual interval in it, in typical lives.

  - name: single_readings
    description: >-
      One row for each reading that no earlier night averaged, with the level that is believed of each signal.

  - name: stretch_scale
    description: One row, with the width of a stretch and how far behind the present stretches begin, in typical lives.

  - name: stretches
    description: >-
      One row for each stretch of a life, with each signal's mean level. `weight` counts its readings that hold any
      signal.
