seeds:
  - name: decision_defaults
    description: >-
      One row, with the terms that no option sets. A multiple is of the planned cost, and a share is of a typical life.
    config:
      column_types:
        planned_cost: double
        stop_cost_multiple: double
        failure_cost_multiple: double
        lead_time_share: double
        stop_margin_share: double
        schedule_margin_share: double
        outlook_period_share: double
        inspection_risk: double
        discount_rate: double

  - name: tuning_grid
    description: >-
      One row for each configuration of the Markov chain that `fleetlife tune` tries. Around each family's default, one
      setting changes at a time. Its two tags keep it out of both fitting and scoring.
    config:
      tags: [fit, score]
      column_types: {bins: integer, dimensions: integer, window_length: integer, truncation: double, bandwidth: double}
