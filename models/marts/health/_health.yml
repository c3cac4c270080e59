models:
  - name: health_history
    description: >-
      One row for each reading of a unit's current life. In a fleet of over two million readings, only the last and
      about forty to a typical life are kept.
    data_tests:
      - unique: {arguments: {column_name: "(unit_id, time)"}}
    columns:
      - &unit_id
        name: unit_id
        data_type: varchar
        description: The unit's id, as text exactly as it was read.
        config: {meta: {unit: key}}
      - name: time
        data_type: double
        description: The time of the reading.
        config: {meta: {unit: clock}}
      - name: read_at
        data_type: timestamp
        description: When the reading was taken. Null unless the readings have dates.
        config: {meta: {unit: UTC}}
      - name: age
        data_type: double
        description: The unit's age at the reading.
        config: {meta: {unit: time}}
      - name: regime
        data_type: integer
        description: The reading's operating regime. Null for one that the model never saw.
        config: {meta: {unit: key}}
      - name: health_index
        data_type: double
        description: >-
          The unit's health, which is about 1 when new and about 0 at failure. It is smoothed from this and earlier
          readings only.
        config: {meta: {unit: index}}

  - name: sensor_alerts
    description: One row for each unit in service and varying signal that its last reading holds.
    data_tests:
      - unique: {arguments: {column_name: "(unit_id, signal)"}}
    columns:
      - *unit_id
      - &signal
        name: signal
        data_type: varchar
        description: The signal's column name.
        config: {meta: {unit: text}}
      - name: status
        data_type: varchar
        description: >-
          normal, warning or fault. A steady signal passes the warning threshold one time in ten by chance.
        config: {meta: {unit: text}}
      - name: z_score
        data_type: double
        description: How far the last reading lies from the mean of its regime.
        config: {meta: {unit: standard deviations}}
      - name: warning_threshold
        data_type: double
        description: >-
          The 0.90 quantile of the trailing window, or the 0.10 for a signal that falls with wear. Null before ten
          readings.
        config: {meta: {unit: standard deviations}}
      - name: fault_threshold
        data_type: double
        description: >-
          The 0.95 quantile of the trailing window, or the 0.05 for a signal that falls with wear. Null before ten
          readings.
        config: {meta: {unit: standard deviations}}

  - name: forecast_drivers
    description: >-
      One row for each unit in service and each of the three signals or attributes that moved its published forecast
      most.
    data_tests:
      - unique: {arguments: {column_name: "(unit_id, driver_rank)"}}
    columns:
      - *unit_id
      - name: driver_rank
        data_type: integer
        description: 1 for the strongest.
        config: {meta: {unit: rank}}
      - name: signal
        data_type: varchar
        description: The column name of the signal or attribute.
        config: {meta: {unit: text}}
      - name: change
        data_type: double
        description: >-
          How far the signal has moved, from the unit's level when new to the mean of its last five plausible readings.
          Null for an attribute.
        config: {meta: {unit: standard deviations}}
      - name: share
        data_type: double
        description: The size of this effect, as a share of the sizes of all the effects on the unit.
        config: {meta: {unit: share}}
      - name: kind
        data_type: varchar
        description: signal or attribute.
        config: {meta: {unit: text}}
      - name: value
        data_type: varchar
        description: The unit's value of the attribute. Null for a signal.
        config: {meta: {unit: text}}
      - name: effect
        data_type: double
        description: About how much it raises the risk of failing soon, or lowers it if negative.
        config: {meta: {unit: log-odds}}

  - name: fleet_lives
    description: One row for each life in the fleet's readings. Only the running ones are forecast.
    data_tests:
      - unique: {arguments: {column_name: "(unit_id, part, life_number)"}}
    columns:
      - *unit_id
      - name: life_number
        data_type: integer
        description: Which of the unit's or the part's recorded lives this is, from 1.
        config: {meta: {unit: count}}
      - name: outcome
        data_type: varchar
        description: failed, censored (ended by a repair or replacement), running, or started_past_limit.
        config: {meta: {unit: text}}
      - name: entry_age
        data_type: double
        description: Age at the life's first reading.
        config: {meta: {unit: time}}
      - name: end_age
        data_type: double
        description: Age at failure, at the repair, or at the last reading.
        config: {meta: {unit: time}}
      - name: start_time
        data_type: double
        description: The time of the life's first reading.
        config: {meta: {unit: clock}}
      - name: end_time
        data_type: double
        description: The time of its failure, its repair or its last reading.
        config: {meta: {unit: clock}}
      - name: reading_count
        data_type: bigint
        description: The readings on record, including any taken after a limit was crossed.
        config: {meta: {unit: count}}
      - name: limiting_signal
        data_type: varchar
        description: The signal whose limit ended the life.
        config: {meta: {unit: text}}
      - name: part
        data_type: varchar
        description: The part whose life it is. Null without --by-part.
        config: {meta: {unit: key}}
      - name: mode
        data_type: varchar
        description: The mode, or cause, that the failure's record named. Null with --by-part.
        config: {meta: {unit: text}}
      - name: last_good_age
        data_type: double
        description: >-
          If an inspection found the failure, the age at the inspection before that one. end_age is then an estimate.
        config: {meta: {unit: time}}
      - name: found_age
        data_type: double
        description: The age at the inspection that found it.
        config: {meta: {unit: time}}
