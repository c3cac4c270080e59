# What the job remembers from night to night.
sources:
  - name: memory
    tables:
      - name: stored_lives
        description: >-
          One row for each unit's record in the store of past lives, and one more while a newer version of it is not
          learned. A record holds one life or, with repairs, several.
        config: {meta: {key: [record, batch]}}
        columns:
          - name: record
            data_type: bigint
            description: Numbers the records, for `forget` and `recall`.
            config: {meta: {unit: key}}
          - name: batch
            data_type: bigint
            description: Numbers the groups of records that were stored together.
            config: {meta: {unit: key}}
          - name: unit_id
            data_type: varchar
            description: The unit, as its file named it. Two records may share it.
            config: {meta: {unit: key}}
          - name: standing
            data_type: varchar
            description: learned, new, waiting, declined, set_aside or forgotten.
            config: {meta: {unit: text}}
          - name: failures
            data_type: bigint
            description: The failures that it holds.
            config: {meta: {unit: count}}
          - name: readings
            data_type: bigint
            description: Its readings.
            config: {meta: {unit: count}}
          - name: first_time
            data_type: double
            description: The time of its first reading.
            config: {meta: {unit: clock}}
          - name: last_time
            data_type: double
            description: The time of its last.
            config: {meta: {unit: clock}}
          - name: origin
            data_type: varchar
            description: history or fleet.
            config: {meta: {unit: text}}
          - name: source
            data_type: varchar
            description: The path that it came from.
            config: {meta: {unit: text}}
          - name: arrived_at
            data_type: timestamp
            description: When the run that stored it started.
            config: {meta: {unit: UTC}}

      - name: live_record
        description: >-
          One row for each run in which units had aged or failed, comparing what happened with the forecasts of the run
          before.
        config: {meta: {key: [run_id]}}
        columns:
          - name: run_id
            data_type: varchar
            description: The run that saw what happened.
            config: {meta: {unit: key}}
          - name: run_at
            data_type: timestamp
            description: When that run started.
            config: {meta: {unit: UTC}}
          - name: model_version
            data_type: integer
            description: The model that was active.
            config: {meta: {unit: key}}
          - name: units
            data_type: bigint
            description: Units that had a forecast, and have since run on or failed.
            config: {meta: {unit: count}}
          - name: expected_failures
            data_type: double
            description: >-
              The failures that their forecasts expected in that time. Units with no forecast are judged by age.
            config: {meta: {unit: count}}
          - name: failures
            data_type: bigint
            description: The failures that came, not counting lives that had already outlasted their rul_p95.
            config: {meta: {unit: count}}
          - name: departure
            data_type: varchar
            description: How the record departed from the forecasts, if it did.
            config: {meta: {unit: text}}
