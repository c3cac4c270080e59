macros:
  - name: age_at
    description: A reading's age in the user's unit. `life` is a row of life_spans, lives or tracks.

  - name: belongs_to
    description: The join of a reading to the life that it lies in.

  - name: scaled
    description: >-
      An age in typical lives. Rounding makes it the same whatever the unit of time; `round(x, 9)` would call pow for
      each row.

  - name: interval_of
    description: >-
      The interval of `width` that holds an age. The margin keeps an age on a boundary on one side despite rounding.

  - name: path_step
    description: >-
      In typical lives: the methods read a life's health at most this often.

  - name: path_step_of
    description: The step of a health path that holds an age.

  - name: is_early
    description: >-
      The first eighth of a typical life shows a unit's own level before wear: about 25 readings in 200.

  - name: life_shares
    description: The shares of life at which the back-test reports its error.

  - name: refuse
    description: Stops the build. The job shows the message as bad input.

  - name: timestamp_of
    description: A time as a timestamp in UTC where the readings have dates, and otherwise null.

  - name: unscaled
    description: >-
      Back to the user's unit, without the digits that scaling rounded: cycle 31 is 31 again.

  - name: metered
    description: >-
      `readings` with a missing age carried forward from the reading before.

  - name: attribute_ids
    description: The numbers of the columns `attribute_#`, of which there may be none. `where` may ask for `is_text`.

  - name: boosted_means
    description: >-
      What `boosted` reads of a life at each cutoff: its baseline, and its fading means over each span. Real and
      synthetic lives both pass through here. `position` names the column that orders `readings`.

  - name: filter_length
    description: How many of a unit's latest readings the belief filter follows. Older ones no longer move the belief.

  - name: failed_state
    description: The absorbing state. Every other state is its bins written as the digits of a number in base 100.

  - name: chains_with_renewal
    description: The model's own chain in the folds that `where` picks, with each state's share of new units.

  - name: kmeans
    description: >-
      k-means for every k up to `most_clusters` at once, as a query of (k, centres). `points` has (point_id, position),
      where position is a list with one entry for each of `dimensions`.

  - name: distances
    description: The distance from a position to each of `centres`.

  - name: nearest
    description: The place in `centres` of the one that is nearest to a position.

  - name: lives_of
    description: The published description of the lives of the history or of the fleet.

  - name: create_in_job
    description: >-
      A contract gives the columns their order and types. Plain dbt also checks it, which takes two more queries.

  - name: run_in_job
    description: Runs one statement in the job.
  - name: run_job_hooks
    description: Runs a model's hooks in the job.

  - name: windowed_quantile_bin
    description: >-
      Which of `bins` equal-share bins holds `value` (from 0), by the quantiles of its own trailing `window`.

  - name: inner_levels
    description: The quantile levels that cut `bins` equal shares.

  - name: bin_of
    description: Which bin of the ordered list `cuts` holds `value`, from 0.

  - name: product_means
    description: The mean of `<prefix>_<i> * <prefix>_<j>` for all i and j, row by row in one list.

  - name: interpolated
    description: The value at a fractional `position` (from 0) of an ordered list, as quantile_cont interpolates it.

  - name: can_query
    description: >-
      Whether macros can ask for the fleet's shape. `dbt compile` and `dbt docs generate` may come before any build.

  - name: numbers
    description: The first column of a query, or `stand_in` where nothing can be queried.

  - name: integers
    description: As `numbers`, in whole numbers.

  - name: fitted_integers
    description: The distinct values of an expression over a fitted table, or `stand_in` before it exists.

  - name: is_on
    description: Whether a condition on `intake_options` holds.

  - name: signal_ids
    description: The numbers of the columns `signal_#`.

  - name: limited_signal_ids
    description: The signals that have a limit.

  - name: setting_ids
    description: A fleet without settings has one that is always zero, and so a single regime.

  - name: smoothing_spans
    description: The spans of `boosted`'s means, in typical lives.

  - name: component_ids
    description: The numbers of the columns `component_#`.

  - name: numbered
    description: The columns `<name>_<id>`, with commas between.

  - name: uses
    description: >-
      `true` or `false` in SQL: whether this run uses any of the named methods.

  - name: recent_readings
    description: How many of a unit's latest readings stand for its present condition.

  - name: alert_window
    description: The run's `--alert-window`.

  - name: varying_signal_ids
    description: The signals that vary within a life, and so are watched for alerts and drift.

  - name: counted_signal_ids
    description: The counters and rare events. A jump in one is news, never a fault of the sensor.

  - name: landmark_signal_ids
    description: >-
      The signals that landmarks average. A run without `hazard` has no landmark, and is spared the planning of them
      all.

  - name: signal_ids_with_wear_share_over
    description: The signals that carry more than `share` of the wear index.

  - name: wear_term_ids
    description: The numbers of the columns `term_#`, which are a constant, three for each component, and the pace.

  - name: nearness_to_failure
    description: >-
      1 at failure, and falling by a factor of e with each `warning_time` before it. Long before a life was censored it
      is near zero whenever the life fails. Short records hold no such rows, and the lives that ran on are all there is
      to contrast with. Otherwise it is unknown. The query must join time_scale as `scale`.

  - name: is_own_target
    description: Whether dbt runs this target of fleetlife's own profile.

  - name: given_table
    description: The relation in a var. Our own checkout has a `simulated` one, until it is given readings.

  - name: given_vars
    description: >-
      Every such var, as a SQL string of JSON. They are listed and not asked for, so that a misspelt one is an error.

  - name: relation_of
    description: The name of a model's table, with no edge in the graph.

  - name: wait_for
    description: A hook that runs nothing, but puts its model after another, and so after that one's tests.

  - name: ref
    description: dbt's own, held to this package's models.

  - name: build_ref_function
    description: The same for Python models.

  - name: load_ids
    description: The signals that the model takes for load or weather, or others of `load_effects`.

  - name: load_terms
    description: What a signal's response to these loads is a weighted sum of.
