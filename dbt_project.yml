name: fleetlife
profile: fleetlife
config-version: 2
require-dbt-version: [">=1.11.0", "<1.12.0"]

test-paths: [tests/sql]
clean-targets: [target, logs]

query-comment: null

on-run-end: "{{ fleetlife.drop_inner_models(results) }}"

flags:
  send_anonymous_usage_stats: false

# Tags choose what a job builds (see selectors.yml):
#   intake  only by plain dbt; the job loads tables under these names
#   plain   only by plain dbt; the job makes the same table from its own plan
#   fit     only when fitting; `score` reads the `stored` ones from the model instead
#   stored  kept in the model
#   score   only when scoring
#   backtest  only when fitting or validating
#   exported  handed from each shard to the job, though not published
#   carried   kept for the next night, so that `--append` need not start over
# An untagged model serves both, so that past lives and units in service pass through the same SQL.
models:
  fleetlife:
    # These two are dbt's own table and view, unless only a part of the package is selected. dbt makes a Python
    # model a plain table whatever stands here, so each of those names it again.
    +materialized: fleetlife_table
    # Each condition on the target asks whether this is our own profile, or a project that has installed the package.
    +schema: &schema >-
      {{ (none if target.profile_name == 'fleetlife' and target.name in ['job', 'checkout'] else 'fleetlife') | as_native }}
    intake:
      +tags: [intake]
      given: {+materialized: fleetlife_view}
      carried: {+materialized: fleetlife_view}
      fit: {+tags: [fit]}
      simulated:
        +enabled: "{{ (target.profile_name == 'fleetlife' and target.name == 'checkout') | as_bool }}"
    # No table of the last model is replaced until the readings have passed their tests.
    lives:
      clock: &first_of_a_fit
        +pre-hook: "{{ wait_for('started_fit') }}"
      known_parts: *first_of_a_fit
    markov:
      markov_candidates: *first_of_a_fit
    # With plain dbt, `--exclude tag:fit` is all that a score takes. The job also back-tests without fitting.
    evaluation:
      +tags: ["{{ 'backtest' if target.profile_name == 'fleetlife' and target.name == 'job' else 'fit' }}"]
    staging:
      +materialized: fleetlife_view
    marts:
      +contract: {enforced: true}
      forecasts:
        +tags: [score]
        +pre-hook: "{{ wait_for('finished_fit') }}"
      decisions:
        +pre-hook: "{{ wait_for('finished_fit') }}"
      health: {+tags: [score]}
      model: {+tags: [fit, stored]}
    carry:
      +materialized: fleetlife_view
      +tags: [score, carried]
    # In a user's project, their tests outlast the models that they are made from.
    checks:
      +materialized: >-
        {{ 'fleetlife_view' if target.profile_name == 'fleetlife' and target.name == 'job' else 'fleetlife_table' }}

seeds:
  fleetlife:
    +schema: *schema

# These describe the command's tables, or test the project itself. Another project gets only the invariants.
sources:
  fleetlife:
    +enabled: &is_own "{{ (target.profile_name == 'fleetlife' and target.name in ['job', 'checkout']) | as_bool }}"
exposures:
  fleetlife:
    +enabled: *is_own
unit_tests:
  fleetlife:
    +enabled: *is_own
data_tests:
  fleetlife:
    +enabled: *is_own
    invariants: {+enabled: true}

vars:
  # Registers the methods. Each has a model `<method>_forecasts` with cutoff_id, status and quantiles.
  fleetlife__registered_methods: [markov, similarity, canonical, trend, survival, boosted, hazard, repairs]
