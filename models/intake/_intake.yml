sources:
  - name: intake
    description: What is loaded before dbt starts.
    tables:
      - name: readings
      - name: events
      - name: signals
      - name: settings
      - name: attributes
      - name: frozen_units
      - name: options
      - name: chain_candidates
      - name: decision_options

models:
  - name: intake_readings
    description: >-
      One row for each reading of the history or the fleet. Columns are numbered, and their names are in signals,
      settings and attributes. When a run resumes, it holds only the new rows and the carried tail.

  - name: intake_events
    description: One row for each failure, repair or replacement.

  - name: intake_signals
    description: One row for each signal, with its name and its limits. A fleet with no sensor has an empty one.

  - name: intake_settings
    description: One row for each numeric setting, with its name.

  - name: intake_attributes
    description: One row for each unit attribute, with its name and whether it holds text.

  - name: intake_frozen_units
    description: One row for each unit in service on which a sensor is frozen now.

  - name: intake_options
    description: One row, with the run's options.

  - name: intake_chain_candidates
    description: One row for each configuration of the Markov chain to fit. Candidate 0 is the model's own.

  - name: intake_decision_options
    description: One row, with the run's options for decisions. Null leaves one to its default.
