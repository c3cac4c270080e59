# What a planner checks the advice against. The job makes these after the plan.
sources:
  - name: evidence_job
    tables:
      - name: sensor_traces
        description: >-
          One row for each reading that is kept of a unit's sensor, for the 1,000 most urgent units. A trace covers
          the present life and up to two typical lives, in about 120 readings for each regime. Of more than ten
          signals, a unit has the four best, those with a limit, and those that its drivers or faults name.
        config: {meta: {key: [unit_id, signal, time]}}
        columns:
          - name: unit_id
            data_type: varchar
            description: The unit's id, as text exactly as it was read.
            config: {meta: {unit: key}}
          - name: signal
            data_type: varchar
            description: The signal's column name.
            config: {meta: {unit: key}}
          - name: time
            data_type: double
            description: The time of the reading.
            config: {meta: {unit: clock}}
          - name: read_at
            data_type: timestamp
            description: When the reading was taken. Null unless the readings have dates.
            config: {meta: {unit: UTC}}
          - name: value
            data_type: double
            description: >-
              What the sensor read. It is the last reading of its stretch of time, or the highest for a count of
              events.
            config: {meta: {unit: own}}
          - name: measure
            data_type: varchar
            description: The unit of measure, where the file's cells stated one.
            config: {meta: {unit: text}}
          - name: regime
            data_type: integer
            description: >-
              The reading's operating regime, which joins it to sensor_levels. Null for one that the model never saw.
            config: {meta: {unit: key}}

      - name: sensor_levels
        description: >-
          One row for each signal, regime and level that a trace can be held against. The levels are measured on up to
          600 of the units that the model learned from.
        config: {meta: {key: [signal, regime, level, part]}}
        columns:
          - name: signal
            data_type: varchar
            description: The signal's column name.
            config: {meta: {unit: key}}
          - name: regime
            data_type: integer
            description: The operating regime. Null for a limit.
            config: {meta: {unit: key}}
          - name: level
            data_type: varchar
            description: >-
              healthy (the third of the readings at which the machine's parts were earliest in their lives), failed or
              replaced (the last reading before that, or a count's highest of late), or limit (from --threshold).
            config: {meta: {unit: key}}
          - name: part
            data_type: varchar
            description: The part that failed or was replaced. Null without --by-part, and for the other levels.
            config: {meta: {unit: key}}
          - name: low
            data_type: double
            description: The 0.05 quantile of the readings, or the lower limit.
            config: {meta: {unit: own}}
          - name: median
            data_type: double
            description: Their median. Null for a limit.
            config: {meta: {unit: own}}
          - name: high
            data_type: double
            description: Their 0.95 quantile, or the upper limit.
            config: {meta: {unit: own}}
          - name: lives
            data_type: bigint
            description: The lives that the readings come from.
            config: {meta: {unit: count}}

      - name: ledger_entries
        description: >-
          One row for each failure, job and false alarm since the ledger opened, with the advice that stood before it.
          It counts only parts that an earlier night had planned for.
        config: {meta: {key: [unit_id, part, time, kind]}}
        columns:
          - name: unit_id
            data_type: varchar
            description: The unit's id, as text exactly as it was read.
            config: {meta: {unit: key}}
          - name: part
            data_type: varchar
            description: The part. Null without --by-part.
            config: {meta: {unit: key}}
          - name: time
            data_type: double
            description: When it happened.
            config: {meta: {unit: clock}}
          - name: happened_at
            data_type: timestamp
            description: The same in UTC, where the readings have dates.
            config: {meta: {unit: UTC}}
          - name: kind
            data_type: varchar
            description: >-
              warned_failure, missed_failure, planned_job (the plan had a job for the part), other_job, or false_alarm
              (the plan had a job, and a note says that an inspection found the part sound).
            config: {meta: {unit: key}}
          - name: case_id
            data_type: varchar
            description: The case that asked for a job on the part, if one did.
            config: {meta: {unit: key}}
          - name: advice
            data_type: varchar
            description: >-
              That case's advice, as in maintenance_cases, or provisional for a job that did not need booking yet,
              which is no warning.
            config: {meta: {unit: text}}
          - name: warned_since
            data_type: double
            description: Since when the case had called for action without a break.
            config: {meta: {unit: clock}}
          - name: warning
            data_type: double
            description: time less warned_since. It is in days where the readings have dates.
            config: {meta: {unit: own}}
          - name: cost
            data_type: double
            description: >-
              The part's failure cost, its stop cost for an urgent job, or else its planned cost, at tonight's terms.
              Null for a false alarm.
            config: {meta: {unit: cost}}

      - name: ledger
        description: >-
          One row for each figure of the ledger. The old policy is taken to go on with the failures and jobs for each
          unit of running time that the model's history held when the ledger opened.
        config: {meta: {key: [figure]}}
        columns:
          - name: figure
            data_type: varchar
            description: >-
              warned_failures, missed_failures, planned_jobs, other_jobs and false_alarms count ledger_entries.
              warned_in_time counts the warnings of at least the lead time, beside median_warning. running_time and
              cost are the fleet's, and old_failures, old_jobs and old_cost the old policy's in that time. saving is
              old_cost less cost, and chance alone stays within saving_margin nine times in ten.
            config: {meta: {unit: key}}
          - name: value
            data_type: double
            description: The figure. Null where there is nothing to work it out from.
            config: {meta: {unit: own}}
          - name: basis
            data_type: varchar
            description: >-
              counted from events, priced (counted events at the given costs, and no invoices), or estimated.
            config: {meta: {unit: text}}
