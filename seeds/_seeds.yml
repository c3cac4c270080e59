seeds:
  - name: risk_horizons
    description: The default horizons of failure_risk, as shares of a typical life.
    config:
      tags: [score]
      column_types: {share_of_typical_life: double}
