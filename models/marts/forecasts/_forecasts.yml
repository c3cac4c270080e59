models:
  - name: rul_by_method
    description: >-
      One row for each unit in service and method. Where a method cannot serve a unit, its figures are null and its
      status says why.
    data_tests:
      - unique: {arguments: {column_name: "(unit_id, method)"}}
    columns:
      - &run_id
        name: run_id
        data_type: varchar
        description: The run that made the forecast.
        config: {meta: {unit: key}}
      - &unit_id
        name: unit_id
        data_type: varchar
        description: The unit's id, as text exactly as it was read.
        config: {meta: {unit: key}}
      - &age
        name: age
        data_type: double
        description: Age at the last reading, counted from the last repair. By part, a machine's is its youngest part's.
        config: {meta: {unit: time}}
      - &method
        name: method
        data_type: varchar
        description: markov, similarity, canonical, trend, survival, boosted, hazard, repairs or ensemble.
        config: {meta: {unit: text}}
      - &status
        name: status
        data_type: varchar
        description: ok, or why the forecast is weaker or absent.
        config: {meta: {unit: text}}
      - &rul_mean
        name: rul_mean
        data_type: double
        description: Expected time from the last reading to failure.
        config: {meta: {unit: time}}
      - &rul_restricted_mean
        name: rul_restricted_mean
        data_type: double
        description: The expected remaining life, if any life beyond the horizon counts as ending there.
        config: {meta: {unit: time}}
      - &rul_p05
        name: rul_p05
        data_type: double
        description: The unit fails sooner than this with probability 0.05.
        config: {meta: {unit: time}}
      - &rul_p50
        name: rul_p50
        data_type: double
        description: Median remaining life.
        config: {meta: {unit: time}}
      - &rul_p95
        name: rul_p95
        data_type: double
        description: The unit fails sooner than this with probability 0.95.
        config: {meta: {unit: time}}

  - name: rul_forecasts
    description: >-
      One row for each unit in service, with the ensemble's forecast of its remaining useful life. By part, that is the
      time to the first failure of any part.
    data_tests:
      - unique: {arguments: {column_name: "(unit_id)"}}
    columns:
      - *run_id
      - *unit_id
      - *age
      - *method
      - *status
      - *rul_mean
      - *rul_restricted_mean
      - *rul_p05
      - *rul_p50
      - *rul_p95
      - &cap
        name: horizon
        data_type: double
        description: The longest remaining life that rul_restricted_mean counts. --horizon sets it.
        config: {meta: {unit: time}}
      - &health_index
        name: health_index
        data_type: double
        description: Smoothed health at the last reading; about 1 when new and about 0 at failure.
        config: {meta: {unit: index}}
      - &life_number
        name: life_number
        data_type: integer
        description: Which of the unit's recorded lives this is, from 1.
        config: {meta: {unit: count}}
      - &last_reading_time
        name: last_reading_time
        data_type: double
        description: The time of the last reading.
        config: {meta: {unit: clock}}
      - &last_reading_at
        name: last_reading_at
        data_type: timestamp
        description: When the last reading was taken. Null unless the readings have dates.
        config: {meta: {unit: UTC}}
      - &expected_failure_at
        name: expected_failure_at
        data_type: timestamp
        description: >-
          The last reading plus rul_mean, at the unit's own rate of use. Null unless the readings have dates. A long
          tail pulls the mean late, so plan by failure_p50_at.
        config: {meta: {unit: UTC}}
      - &model_version
        name: model_version
        data_type: integer
        description: The model that made the forecast.
        config: {meta: {unit: key}}
      - &likeliest_part
        name: likeliest_part
        data_type: varchar
        description: The unit's part that is likeliest to fail first. Null without --by-part.
        config: {meta: {unit: key}}
      - &failure_p05_at
        name: failure_p05_at
        data_type: timestamp
        description: The date of rul_p05. Null unless the readings have dates.
        config: {meta: {unit: UTC}}
      - &failure_p50_at
        name: failure_p50_at
        data_type: timestamp
        description: The date of rul_p50, which is the date of failure that the report shows.
        config: {meta: {unit: UTC}}
      - &failure_p95_at
        name: failure_p95_at
        data_type: timestamp
        description: The date of rul_p95.
        config: {meta: {unit: UTC}}

  - name: part_forecasts
    description: One row for each part in service, with the ensemble's forecast. Empty without --by-part.
    data_tests:
      - unique: {arguments: {column_name: "(unit_id, part)"}}
    columns:
      - *run_id
      - *unit_id
      - &part
        name: part
        data_type: varchar
        description: The part, as the events name it.
        config: {meta: {unit: key}}
      - *age
      - *method
      - *status
      - *rul_mean
      - *rul_restricted_mean
      - *rul_p05
      - *rul_p50
      - *rul_p95
      - *cap
      - *health_index
      - *life_number
      - *last_reading_time
      - *last_reading_at
      - *expected_failure_at
      - *model_version
      - *likeliest_part
      - name: first_to_fail
        data_type: double
        description: The chance that this part is the first of its unit to fail.
        config: {meta: {unit: probability}}
      - *failure_p05_at
      - *failure_p50_at
      - *failure_p95_at

  - name: failure_risk
    description: One row for each unit in service and horizon.
    data_tests:
      - unique: {arguments: {column_name: "(unit_id, horizon)"}}
    columns:
      - *unit_id
      - &horizon
        name: horizon
        data_type: double
        description: Time from the unit's last reading.
        config: {meta: {unit: time}}
      - name: failure_probability
        data_type: double
        description: The chance that the unit fails within the horizon.
        config: {meta: {unit: probability}}

  - name: expected_failures
    description: One row for each unit in service and horizon, for budgets. Empty where sensors are read.
    data_tests:
      - unique: {arguments: {column_name: "(unit_id, horizon)"}}
    columns:
      - *unit_id
      - *horizon
      - name: expected_failures
        data_type: double
        description: The failures expected within the horizon, if each is repaired and the unit is not replaced.
        config: {meta: {unit: count}}

  - name: part_risk
    description: One row for each part in service and horizon. Empty without --by-part.
    data_tests:
      - unique: {arguments: {column_name: "(unit_id, part, horizon)"}}
    columns:
      - *unit_id
      - *part
      - *horizon
      - name: failure_probability
        data_type: double
        description: The chance that the part fails within the horizon, if it is not replaced.
        config: {meta: {unit: probability}}

  - name: mode_risk
    description: >-
      One row for each unit in service, mode of failure and horizon. Empty unless failures that renew the whole unit
      name several modes.
    data_tests:
      - unique: {arguments: {column_name: "(unit_id, mode, horizon)"}}
    columns:
      - *unit_id
      - name: mode
        data_type: varchar
        description: The mode, as the failures name it.
        config: {meta: {unit: key}}
      - *horizon
      - name: failure_probability
        data_type: double
        description: The chance that the unit fails within the horizon, and in this mode. They sum to its failure_risk.
        config: {meta: {unit: probability}}
      - name: eventual_share
        data_type: double
        description: The chance that the unit's next failure is of this mode, whenever it comes.
        config: {meta: {unit: probability}}

  - name: similar_units
    description: One row for each unit in service and each of up to five past lives that it most resembles.
    data_tests:
      - unique: {arguments: {column_name: "(unit_id, similarity_rank)"}}
    columns:
      - *unit_id
      - name: similarity_rank
        data_type: integer
        description: 1 for the closest.
        config: {meta: {unit: rank}}
      - name: similar_unit_id
        data_type: varchar
        description: The past unit, as in history_lives and past_health.
        config: {meta: {unit: key}}
      - name: similar_life_number
        data_type: integer
        description: Which life of the past unit.
        config: {meta: {unit: count}}
      - name: has_failed
        data_type: boolean
        description: Whether that life ended in failure. If not, its remaining life is partly an estimate.
        config: {meta: {unit: flag}}
      - name: score
        data_type: double
        description: 1 for an identical health curve, falling towards 0.
        config: {meta: {unit: index}}
      - name: remaining_life
        data_type: double
        description: What the past life had left at the matching point.
        config: {meta: {unit: time}}
      - name: similar_part
        data_type: varchar
        description: The part whose life it was. Null without --by-part.
        config: {meta: {unit: key}}

  - name: trend_limits
    description: One row for each unit in service whose curve, by the method trend, reaches a limit.
    data_tests:
      - unique: {arguments: {column_name: "(unit_id)"}}
    columns:
      - *unit_id
      - name: limiting_signal
        data_type: varchar
        description: The signal that will reach its limit first, or the health index where no limit is set.
        config: {meta: {unit: text}}
      - name: curve
        data_type: varchar
        description: The form of curve that was extrapolated.
        config: {meta: {unit: text}}
      - name: leaves_band_in
        data_type: double
        description: The median time from the last reading until it reaches the limit.
        config: {meta: {unit: time}}

  - name: reliability_curves
    description: >-
      One row for each unit in service and point of its reliability curve, which is its chance of lasting, by the method
      canonical.
    data_tests:
      - unique: {arguments: {column_name: "(unit_id, reliability)"}}
    columns:
      - *unit_id
      - name: reliability
        data_type: double
        description: The share of the unit's simulated futures that have not yet reached the limit.
        config: {meta: {unit: probability}}
      - name: time_ahead
        data_type: double
        description: The time after the last reading at which reliability falls to that share.
        config: {meta: {unit: time}}
