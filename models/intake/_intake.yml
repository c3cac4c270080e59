models:
  - name: taken_in
    description: >-
      The given tables, after the command's own intake. A Python model has one result, so each row holds a row of one
      of the tables below, as a struct in the column that `table_name` names.

  - name: rejected_rows
    description: One row for each given row that could not be used, with the reason.
    data_tests:
      - unique: {arguments: {column_name: "(origin, file, line)"}}

  - name: data_quality
    description: One row for each unit and signal, with the faults that were found in its values.
    data_tests:
      - unique: {arguments: {column_name: "(origin, unit_id, signal)"}}

  - name: data_findings
    description: One row for each way in which the data disagrees with itself, with what was done about it.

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

  - name: intake_doubts
    description: One row for each unit in service that a finding puts in doubt, with the status that says so.

  - name: intake_options
    description: One row, with the run's options.

  - name: intake_chain_candidates
    description: One row for each configuration of the Markov chain to fit. Candidate 0 is the model's own.

  - name: intake_decision_options
    description: One row, with the run's options for decisions. Null leaves one to its default.
