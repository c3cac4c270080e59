sources:
  - name: intake
    description: What the job loads before dbt starts. In the checkout, the plugin loads a simulated fleet.
    tables:
      - name: readings
        description: >-
          One row for each reading of the history or the fleet. Columns are numbered, and their names are in signals,
          settings and attributes. When a run resumes, it holds only the new rows and the carried tail.

      - name: carried_units
        description: The last run's carried_units, or no rows.

      - name: carried_readings
        description: The last run's carried_readings, or no rows.

      - name: carried_runs
        description: The last run's carried_runs, or no rows.

      - name: carried_limits
        description: The last run's carried_limits, or no rows.

      - name: carried_limit_steps
        description: The last run's carried_limit_steps, or no rows.

      - name: events
        description: One row for each failure, repair or replacement.

      - name: signals
        description: One row for each signal, with its name and its limits. A fleet with no sensor has an empty one.

      - name: settings
        description: One row for each numeric setting, with its name.

      - name: attributes
        description: One row for each unit attribute, with its name and whether it holds text.

      - name: frozen_units
        description: One row for each unit in service on which a sensor is frozen now.

      - name: options
        description: One row, with the run's options.

      - name: chain_candidates
        description: One row for each configuration of the Markov chain to fit. Candidate 0 is the model's own.

models:
  - name: meter_readings
    description: >-
      One row for each reading of the age meter, where any meter falls. `is_stray` marks a zero, a spike or a short dip.

  - name: mended_meters
    description: One row for each reading whose age is not its meter's, as that strayed, was reset or rolled over.

  - name: stg_readings
    description: One row for each reading. `meter` is the age column, if there is one, mended so as never to fall.

  - name: stg_options
    description: One row, with the run's options.
