models:
  - name: drift_reference
    description: One row for each sampled reading of the history, with its age and its z-scores.
  - name: drift_sample
    description: One row for each sampled unit in service, with the same of its latest reading.
