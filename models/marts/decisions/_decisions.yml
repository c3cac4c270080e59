models:
  - name: maintenance_actions
    description: One row for each unit in service, with what work_plan asks for it tonight and why.
    data_tests:
      - unique: {arguments: {column_name: "(unit_id)"}}
    config: {tags: [score, plain]}
    columns:
      - name: run_id
        data_type: varchar
        description: The run that made the decision.
        config: {meta: {unit: key}}
      - name: unit_id
        data_type: varchar
        description: The unit's id, as text exactly as it was read.
        config: {meta: {unit: key}}
      - name: action
        data_type: varchar
        description: stop_now, schedule_maintenance where it has a firm job, or else continue.
        config: {meta: {unit: text}}
      - name: reason
        data_type: varchar
        description: Why, in a planner's words, with any doubt about the forecast.
        config: {meta: {unit: text}}
      - name: policy
        data_type: varchar
        description: >-
          lookahead, thresholds or optimal. Under optimal, thresholds decides for a unit that fits no state of the
          Markov chain.
        config: {meta: {unit: text}}
      - name: lead_time_risk
        data_type: double
        description: The chance that the unit fails before maintenance that is booked now could take place.
        config: {meta: {unit: probability}}
      - name: expected_cost
        data_type: double
        description: What the unit is expected to cost within the lead time, if the action is followed.
        config: {meta: {unit: cost}}
      - name: next_inspection_in
        data_type: double
        description: >-
          Time from the last reading within which the chance of failure stays under inspection_risk. 0 for a unit to
          stop.
        config: {meta: {unit: time}}

  - name: policy_costs
    description: >-
      One row for each policy, as it would have done on the held-out lives. Empty where the model has no back-test.
    data_tests:
      - unique: {arguments: {column_name: "(policy)"}}
    config: {tags: [stored]}
    columns:
      - name: policy
        data_type: varchar
        description: run_to_failure, fixed_age, signal_level, lookahead, thresholds, optimal or perfect_foresight.
        config: {meta: {unit: text}}
      - name: cost_rate
        data_type: double
        description: The cost for each day, hour or cycle of running.
        config: {meta: {unit: cost per time}}
      - name: unplanned_failures
        data_type: integer
        description: Held-out lives that would have failed in service.
        config: {meta: {unit: count}}
      - name: emergency_stops
        data_type: integer
        description: Held-out lives that would have been stopped without notice.
        config: {meta: {unit: count}}
      - name: planned_maintenances
        data_type: integer
        description: Held-out lives that would have ended in planned maintenance.
        config: {meta: {unit: count}}
      - name: censored_lives
        data_type: integer
        description: Held-out lives whose record ends before any of those. They count for as long as they ran.
        config: {meta: {unit: count}}
      - name: unfinished_share
        data_type: double
        description: The estimated share of lives that outlast every record, so that their ends are not in cost_rate.
        config: {meta: {unit: share}}
      - name: life_thrown_away
        data_type: double
        description: Mean running time that a life gives up, against running to failure.
        config: {meta: {unit: time}}
      - name: replacement_age
        data_type: double
        description: For fixed_age, the age that is best in hindsight. Null if no age beats running to failure.
        config: {meta: {unit: time}}
      - name: is_default
        data_type: boolean
        description: Whether this is lookahead, which decides unless --policy is given.
        config: {meta: {unit: flag}}

  - name: decision_settings
    description: One row, with the policy, costs and times that the decisions used.
    config: {tags: [stored]}
    columns:
      - name: policy
        data_type: varchar
        description: lookahead, thresholds or optimal.
        config: {meta: {unit: text}}
      - name: planned_cost
        data_type: double
        description: The cost of planned maintenance.
        config: {meta: {unit: cost}}
      - name: stop_cost
        data_type: double
        description: The cost of an emergency stop, with the maintenance that follows.
        config: {meta: {unit: cost}}
      - name: failure_cost
        data_type: double
        description: The cost of a failure in service.
        config: {meta: {unit: cost}}
      - name: lead_time
        data_type: double
        description: Time from booking maintenance until it takes place.
        config: {meta: {unit: time}}
      - name: schedule_within
        data_type: double
        description: The policy thresholds schedules maintenance when the median remaining life is no more than this.
        config: {meta: {unit: time}}
      - name: stop_within
        data_type: double
        description: The policy thresholds stops a unit when the median remaining life is no more than this.
        config: {meta: {unit: time}}
      - name: inspection_risk
        data_type: double
        description: The chance of failure that is accepted until the next inspection.
        config: {meta: {unit: probability}}
      - name: discount_rate
        data_type: double
        description: The rate at which the optimal policy discounts later costs.
        config: {meta: {unit: per time}}
      - name: outlook_period
        data_type: double
        description: The length of a period of the outlook and of the plan.
        config: {meta: {unit: time}}

  - name: unit_usage
    description: One row for each unit in service, with the pace at which it ages. It turns remaining life into dates.
    data_tests:
      - unique: {arguments: {column_name: "(unit_id)"}}
    config: {tags: [score]}
    columns:
      - name: unit_id
        data_type: varchar
        description: The unit's id.
        config: {meta: {unit: key}}
      - name: usage
        data_type: double
        description: The hours or cycles that it runs in a day, or in a unit of the time column. 1 where age is time.
        config: {meta: {unit: ratio}}
      - name: basis
        data_type: varchar
        description: recent (its last 28 days), record (its whole life, or else the fleet's), or given (by --usage).
        config: {meta: {unit: text}}
