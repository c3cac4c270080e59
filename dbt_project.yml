name: fleetlife
profile: fleetlife
config-version: 2
require-dbt-version: [">=1.11.0", "<1.12.0"]

test-paths: [tests/sql]
clean-targets: [target, logs]

flags:
  send_anonymous_usage_stats: false

# Tags choose what a job builds (see selectors.yml):
#   intake  only by plain dbt; the job loads tables under these names
#   fit     only when fitting; `score` reads the `stored` ones from the model instead
#   stored  kept in the model
#   score   only when scoring
#   backtest  only when fitting or validating
#   exported  handed from each shard to the job, though not published
#   carried   kept for the next night, so that `--append` need not start over
# An untagged model serves both, so that past lives and units in service pass through the same SQL.
models:
  fleetlife:
    +materialized: table
    intake:
      +materialized: view
      +tags: [intake]
    staging:
      +materialized: view
    marts:
      +contract: {enforced: true}
      forecasts: {+tags: [score]}
      health: {+tags: [score]}
      model: {+tags: [fit, stored]}
    carry:
      +materialized: view
      +tags: [score, carried]
    checks:
      +materialized: view

vars:
  # Registers the methods. Each has a model `<method>_forecasts` with snapshot_id, status and quantiles.
  methods: [markov, similarity, canonical, trend, survival, boosted, hazard]
