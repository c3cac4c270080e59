exposures:
  - name: fleet_report
    label: Fleet report
    type: dashboard
    description: The planner's page, `current/report.html`.
    owner: &owner {name: fleetlife}
    depends_on:
      - ref('rul_forecasts')

  - name: fleet_database
    label: SQL and BI tools
    type: application
    description: Whatever reads `current/fleet.duckdb`, the Parquet files beside it, or `fleetlife export`.
    owner: *owner
    depends_on:
      - ref('canonical_gain')
      - ref('ensemble_weights')
      - ref('failure_risk')
      - ref('fleet_lives')
      - ref('forecast_drivers')
      - ref('health_history')
      - ref('history_lives')
      - ref('life_distributions')
      - ref('markov_diagnostics')
      - ref('markov_state_lives')
      - ref('markov_transitions')
      - ref('past_health')
      - ref('regimes')
      - ref('reliability_curves')
      - ref('rul_by_method')
      - ref('rul_forecasts')
      - ref('sensor_alerts')
      - ref('signal_ranking')
      - ref('similar_units')
      - ref('survival_curve')
      - ref('trend_limits')
      - source('job', 'check_results')
      - source('job', 'drift_checks')
      - source('job', 'evaluation_metrics')
      - source('job', 'forecast_calibration')
      - source('job', 'forecast_outcomes')
      - source('job', 'method_comparisons')
      - source('job', 'model_versions')
      - source('job', 'rejected_rows')
      - source('job', 'rul_history')
      - source('job', 'units')
