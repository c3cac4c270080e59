models:
  - name: new_readings
    description: One row for each reading that no earlier run counted, with only what decides where lives begin and end.

  - name: reading_blocks
    description: One row for each block of a unit's readings that have one flag, and no failure or event between them.

  - name: known_parts
    description: One row for each part that the history's events name, with its failures. Empty without --by-part.

  - name: unit_parts
    description: >-
      One row for each unit and part. Without --by-part, a unit is its one part, whose name is empty. The lives of a
      machine's parts overlap, and each reads the machine's readings.

  - name: life_ends
    description: One row for each part and moment at which its life ended, by an event or by the failure column.

  - name: life_records
    description: >-
      One row for each life, with the extent of its readings. A reading at the time of an event belongs to the life that
      the event ends.

  - name: clock
    description: One row, saying how the history's times turn into ages.

  - name: life_spans
    description: One row for each life, with its id and its age at the first reading.

  - name: limit_readings
    description: One row for each of a life's last two readings of a limited signal, up to the first beyond its limit.

  - name: limit_crossings
    description: One row for each life that crossed a limit, with the first crossing, interpolated.

  - name: lives
    description: One row for each life, with its outcome and its age at the end.
    data_tests:
      - unique: {arguments: {column_name: "(life_id)"}}

  - name: time_scale
    description: One row, with the typical life that every window and grid is a share of.

  - name: age_origin
    description: One row, which says whether the history's ages count only from the start of its export.

  - name: followed_lives
    description: >-
      One row for each past life and each life in service, with its place in the sample and in the folds. `is_learning`
      marks the training lives of the sample, which is all that the costly learners read.

  - name: tracks
    description: >-
      One row for each life and fold that it takes part in. Fold 0 is the model itself: it trains on the whole history
      and forecasts the fleet. Every other fold holds out a share of the sampled units. A life `is_whole` if it failed or
      was completed, and then ends at `scaled_full_age`, though its record ends at `scaled_end_age`.
    data_tests:
      - unique: {arguments: {column_name: "(track_id)"}}

  - name: life_readings
    description: One row for each reading of a life, with its age in typical lives (`scaled_age`).

  - name: unit_reporting
    description: >-
      One row for each unit in service, with how long before the whole fleet's latest reading its own was, and whether
      that makes it stale.
