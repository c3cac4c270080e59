# The job writes this as it takes the readings in.
sources:
  - name: intake_job
    tables:
      - name: data_quality
        description: >-
          One row for each unit and signal of the history and of the fleet, with the readings that could not be used.
          Appended nights add to the fleet's counts.
        config: {meta: {key: [origin, unit_id, signal]}}
        columns:
          - name: origin
            data_type: varchar
            description: history or fleet.
            config: {meta: {unit: key}}
          - name: unit_id
            data_type: varchar
            description: The unit.
            config: {meta: {unit: key}}
          - name: signal
            data_type: varchar
            description: The signal, or the age column.
            config: {meta: {unit: key}}
          - name: readings
            data_type: bigint
            description: The unit's readings, before any resampling.
            config: {meta: {unit: count}}
          - name: missing
            data_type: bigint
            description: Those with an empty cell.
            config: {meta: {unit: count}}
          - name: unreadable
            data_type: bigint
            description: Those with a word, a bad quality, or two values at once.
            config: {meta: {unit: count}}
          - name: sentinels
            data_type: bigint
            description: Those with a number that means no reading, such as -9999.
            config: {meta: {unit: count}}
          - name: frozen
            data_type: bigint
            description: Those that repeat the value at which the sensor froze.
            config: {meta: {unit: count}}
          - name: meter_faults
            data_type: bigint
            description: How often the age column fell within a life.
            config: {meta: {unit: count}}
          - name: at_rest
            data_type: bigint
            description: Those taken at rest, which is no fault.
            config: {meta: {unit: count}}
          - name: bad_share
            data_type: double
            description: The share of readings with any of the five faults.
            config: {meta: {unit: share}}
          - name: problem
            data_type: varchar
            description: 'The main fault: missing, unreadable, sentinel, frozen or meter. Null if there is none.'
            config: {meta: {unit: text}}
          - name: is_ongoing
            data_type: boolean
            description: Whether the sensor has given no sound value since its last fault.
            config: {meta: {unit: flag}}

      - name: data_findings
        description: >-
          One row for each way in which the history or the fleet disagrees with itself, with what was done about it.
          Each run examines the whole stored fleet again.
        config: {meta: {key: [origin, finding_number]}}
        columns:
          - name: run_id
            data_type: varchar
            description: The run that found it.
            config: {meta: {unit: key}}
          - name: origin
            data_type: varchar
            description: history or fleet.
            config: {meta: {unit: key}}
          - name: finding_number
            data_type: integer
            description: Its place among the findings of that origin.
            config: {meta: {unit: key}}
          - name: finding
            data_type: varchar
            description: Its kind, such as sensor_step or short_log.
            config: {meta: {unit: text}}
          - name: unit_id
            data_type: varchar
            description: The unit. Null for a finding about a whole file.
            config: {meta: {unit: key}}
          - name: subject
            data_type: varchar
            description: The signal, the meter or the file that it is about.
            config: {meta: {unit: text}}
          - name: since_time
            data_type: double
            description: When it began, as a value of the time column.
            config: {meta: {unit: clock}}
          - name: since_at
            data_type: timestamp
            description: The same in UTC, where time is dates.
            config: {meta: {unit: UTC}}
          - name: evidence
            data_type: varchar
            description: What the data shows.
            config: {meta: {unit: text}}
          - name: action
            data_type: varchar
            description: What was done about it.
            config: {meta: {unit: text}}
          - name: overruled_by
            data_type: varchar
            description: The flag that overrules it.
            config: {meta: {unit: text}}
          - name: status
            data_type: varchar
            description: >-
              The status that the finding gives the unit's forecast. Null if it no longer weakens the forecast.
            config: {meta: {unit: text}}
