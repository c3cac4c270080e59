# The tables that the job adds after the graph is built. Publication holds them to these columns.
sources:
  - name: job
    tables:
      - name: check_results
        description: One row for each check that was run before these tables were published.
        config: {meta: {key: [stage, suite, check_name]}}
        columns:
          - name: run_id
            data_type: varchar
            description: The run that made the check.
            config: {meta: {unit: key}}
          - name: stage
            data_type: varchar
            description: fit or score.
            config: {meta: {unit: text}}
          - name: suite
            data_type: varchar
            description: The Great Expectations suite.
            config: {meta: {unit: text}}
          - name: check_name
            data_type: varchar
            description: The check's name, or its type and column if it has none.
            config: {meta: {unit: text}}
          - name: table_name
            data_type: varchar
            description: The table that it read.
            config: {meta: {unit: text}}
          - name: success
            data_type: boolean
            description: Whether it passed. A run publishes only if every critical check did.
            config: {meta: {unit: flag}}
          - name: description
            data_type: varchar
            description: What must hold.
            config: {meta: {unit: text}}
          - name: severity
            data_type: varchar
            description: critical, warning or info. Only a critical check stops a publication.
            config: {meta: {unit: text}}

      - name: rejected_rows
        description: One row for each input row that was unreadable or in conflict with another.
        config: {meta: {key: [origin, file, line]}}
        columns:
          - name: origin
            data_type: varchar
            description: history or fleet.
            config: {meta: {unit: text}}
          - name: file
            data_type: varchar
            description: The file's path.
            config: {meta: {unit: text}}
          - name: line
            data_type: bigint
            description: Its line, or its row where the format has no lines.
            config: {meta: {unit: count}}
          - &unit_id
            name: unit_id
            data_type: varchar
            description: The unit's id, as text exactly as it was read.
            config: {meta: {unit: key}}
          - name: reason
            data_type: varchar
            description: What was wrong.
            config: {meta: {unit: text}}

      - name: units
        description: One row for each unit of the fleet, with the columns of --units after unit_id.
        config: {meta: {key: [unit_id]}}
        columns:
          - *unit_id

      - name: drift_checks
        description: >-
          One row for each varying signal, and one for the regime, comparing this run's fleet with the history.
        config: {meta: {key: [signal]}}
        columns:
          - name: run_id
            data_type: varchar
            description: The run that made the check.
            config: {meta: {unit: key}}
          - name: signal
            data_type: varchar
            description: The signal's column name, or regime.
            config: {meta: {unit: text}}
          - name: kl_divergence
            data_type: double
            description: >-
              How far the units' latest readings differ from the history's, after allowing for age and the other signals
              (the Kullback-Leibler divergence).
            config: {meta: {unit: nats}}
          - name: threshold
            data_type: double
            description: The divergence past which it counts as drift. It is higher for few units.
            config: {meta: {unit: nats}}
          - name: is_drifted
            data_type: boolean
            description: Whether the divergence is past the threshold.
            config: {meta: {unit: flag}}
          - name: detail
            data_type: varchar
            description: What moved, and how far.
            config: {meta: {unit: text}}

      - name: model_versions
        description: One row for each decision about the model, oldest first.
        config: {meta: {key: [decision_number]}}
        columns:
          - name: decision_number
            data_type: integer
            description: Counts the decisions from 1.
            config: {meta: {unit: key}}
          - name: model_version
            data_type: integer
            description: The model that the decision was about.
            config: {meta: {unit: key}}
          - name: run_id
            data_type: varchar
            description: The run that decided.
            config: {meta: {unit: key}}
          - name: decided_at
            data_type: timestamp
            description: When that run started.
            config: {meta: {unit: UTC}}
          - name: kind
            data_type: varchar
            description: fit, refit, count_update, drift or rollback.
            config: {meta: {unit: text}}
          - name: decision
            data_type: varchar
            description: promoted, rejected, kept or restored.
            config: {meta: {unit: text}}
          - name: reason
            data_type: varchar
            description: Why.
            config: {meta: {unit: text}}
          - name: previous_version
            data_type: integer
            description: The model that was active before.
            config: {meta: {unit: key}}
          - name: failed_lives
            data_type: bigint
            description: Failed lives in the model's history.
            config: {meta: {unit: count}}
          - name: active_error
            data_type: double
            description: >-
              The previous model's error on lives that neither model had learned from. It is the continuous ranked
              probability score, weighted for censoring.
            config: {meta: {unit: time}}
          - name: candidate_error
            data_type: double
            description: The candidate's, on the same lives.
            config: {meta: {unit: time}}
          - name: is_active
            data_type: boolean
            description: Whether this decision made the model that scores now.
            config: {meta: {unit: flag}}

      - name: rul_history
        description: One row for each kept run and unit that it forecast. A run that repeats the last one replaces it.
        config: {meta: {key: [run_id, unit_id]}}
        columns:
          - name: run_id
            data_type: varchar
            description: The run that made the forecast.
            config: {meta: {unit: key}}
          - name: run_at
            data_type: timestamp
            description: When that run started.
            config: {meta: {unit: UTC}}
          - *unit_id
          - name: life_number
            data_type: integer
            description: Which of the unit's recorded lives it was.
            config: {meta: {unit: count}}
          - name: last_reading_time
            data_type: double
            description: The time of the last reading that the forecast used.
            config: {meta: {unit: clock}}
          - name: age
            data_type: double
            description: The unit's age then.
            config: {meta: {unit: time}}
          - name: status
            data_type: varchar
            description: As in rul_forecasts.
            config: {meta: {unit: text}}
          - name: rul_mean
            data_type: double
            description: As in rul_forecasts.
            config: {meta: {unit: time}}
          - name: rul_restricted_mean
            data_type: double
            description: As in rul_forecasts.
            config: {meta: {unit: time}}
          - name: rul_p05
            data_type: double
            description: As in rul_forecasts.
            config: {meta: {unit: time}}
          - name: rul_p50
            data_type: double
            description: As in rul_forecasts.
            config: {meta: {unit: time}}
          - name: rul_p95
            data_type: double
            description: As in rul_forecasts.
            config: {meta: {unit: time}}
          - name: health_index
            data_type: double
            description: As in rul_forecasts.
            config: {meta: {unit: index}}
          - name: model_version
            data_type: integer
            description: The model that made the forecast.
            config: {meta: {unit: key}}

      - name: forecast_outcomes
        description: >-
          One row for each past forecast of a life that has since failed. Forecasts that were made from the same last
          reading count once.
        config: {meta: {key: [unit_id, last_reading_time]}}
        columns:
          - name: run_id
            data_type: varchar
            description: The run that made the forecast.
            config: {meta: {unit: key}}
          - *unit_id
          - name: last_reading_time
            data_type: double
            description: The time of the last reading that the forecast used.
            config: {meta: {unit: clock}}
          - name: age
            data_type: double
            description: The unit's age then.
            config: {meta: {unit: time}}
          - name: model_version
            data_type: integer
            description: The model that made the forecast.
            config: {meta: {unit: key}}
          - name: rul_p05
            data_type: double
            description: The forecast's 0.05 quantile.
            config: {meta: {unit: time}}
          - name: rul_p50
            data_type: double
            description: Its median.
            config: {meta: {unit: time}}
          - name: rul_p95
            data_type: double
            description: Its 0.95 quantile.
            config: {meta: {unit: time}}
          - name: true_rul
            data_type: double
            description: What the life had left.
            config: {meta: {unit: time}}
          - name: error
            data_type: double
            description: rul_p50 minus true_rul. It is negative if the forecast was too short.
            config: {meta: {unit: time}}
          - name: is_covered
            data_type: boolean
            description: Whether true_rul lay between rul_p05 and rul_p95.
            config: {meta: {unit: flag}}
