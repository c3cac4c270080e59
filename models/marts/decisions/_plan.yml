# The job writes these once a night, since a plan spans shards and a case spans nights.
sources:
  - name: plan_job
    tables:
      - name: work_plan
        description: >-
          One row for each open case, with the period and date of its job. Parts that are stale or have no forecast are
          left out.
        config: {meta: {key: [case_id]}}
        columns:
          - &case_id
            name: case_id
            data_type: varchar
            description: The case, which keeps its id from night to night.
            config: {meta: {unit: key}}
          - &unit_id
            name: unit_id
            data_type: varchar
            description: The unit's id.
            config: {meta: {unit: key}}
          - &part
            name: part
            data_type: varchar
            description: The part to renew. Null without --by-part.
            config: {meta: {unit: key}}
          - &site
            name: site
            data_type: varchar
            description: The unit's site, from --units.
            config: {meta: {unit: key}}
          - name: period
            data_type: integer
            description: >-
              The period of fleet_outlook in which the job is due. Null if it has no job, or if the job falls after the
              last period.
            config: {meta: {unit: rank}}
          - name: due_in
            data_type: double
            description: >-
              Time until the job is due, from the fleet's latest reading or, without dates, from the unit's last.
            config: {meta: {unit: time}}
          - name: due_at
            data_type: timestamp
            description: >-
              When the job is due, in UTC, where the readings have dates. An overdue job shows the present time.
            config: {meta: {unit: clock}}
          - &advice
            name: advice
            data_type: varchar
            description: >-
              stop_now, expedite (within the lead time), schedule_maintenance, no_room, too_late (it will probably
              fail within the lead time, and a stop costs no less), or watch (it needs no job tonight).
            config: {meta: {unit: text}}
          - name: risk_until_due
            data_type: double
            description: The chance that the part fails before its job.
            config: {meta: {unit: probability}}
          - name: risk_if_left
            data_type: double
            description: The chance that it fails before the last period ends, if it gets no job.
            config: {meta: {unit: probability}}
          - name: expected_cost_avoided
            data_type: double
            description: What the job saves, against leaving the part until after the last period.
            config: {meta: {unit: cost}}
          - name: expected_cost_forgone
            data_type: double
            description: For a case without a period, what a job at the best time would have saved.
            config: {meta: {unit: cost}}
          - &reason
            name: reason
            data_type: varchar
            description: Why, in a planner's words.
            config: {meta: {unit: text}}
          - &is_firm
            name: is_firm
            data_type: boolean
            description: >-
              Whether the job must be booked now. Otherwise it is provisional, and later readings may move it.
            config: {meta: {unit: flag}}
          - &note
            name: note
            data_type: varchar
            description: The planner's note that is in force, which is pin, defer, inspected or dismiss.
            config: {meta: {unit: text}}
          - &comment
            name: comment
            data_type: varchar
            description: The planner's latest comment, as it was written.
            config: {meta: {unit: text}}
          - name: risk_accepted
            data_type: double
            description: For a pinned or deferred job, the chance that the part fails before it.
            config: {meta: {unit: probability}}

      - name: plan_summary
        description: >-
          One row for the whole fleet, or for each site where capacity is by site, with the totals of the plan's twelve
          periods.
        config: {meta: {key: [site]}}
        columns:
          - name: site
            data_type: varchar
            description: The site. Null where the whole fleet shares one capacity, and for units without a site.
            config: {meta: {unit: key}}
          - name: expected_failures
            data_type: double
            description: The parts now in service that are expected to fail, if the plan is followed.
            config: {meta: {unit: count}}
          - name: expected_failures_with_room
            data_type: double
            description: The same, if the workshop had room for every job on its best date.
            config: {meta: {unit: count}}
          - name: capacity_needed
            data_type: integer
            description: The capacity, in jobs for each period, at which no job would be later than its best date.
            config: {meta: {unit: count}}
          - name: jobs
            data_type: integer
            description: The jobs that have a date.
            config: {meta: {unit: count}}
          - name: firm_jobs
            data_type: integer
            description: Those of them that must be booked now.
            config: {meta: {unit: count}}
          - name: jobs_without_room
            data_type: integer
            description: The cases that fit in no period.
            config: {meta: {unit: count}}
          - name: optimality_gap
            data_type: double
            description: The share of the best possible saving that the solver could not prove this plan to reach.
            config: {meta: {unit: share}}

      - name: work_periods
        description: >-
          One row for each coming period, and for each site where capacity is by site, with its load and what did not
          fit.
        config: {meta: {key: [site, period]}}
        columns:
          - name: site
            data_type: varchar
            description: The site. Null where the whole fleet shares one capacity, and for units without a site.
            config: {meta: {unit: key}}
          - &period
            name: period
            data_type: integer
            description: 1 for the nearest.
            config: {meta: {unit: rank}}
          - &period_starts_at
            name: period_starts_at
            data_type: timestamp
            description: When the period starts, in UTC, where the readings have dates.
            config: {meta: {unit: clock}}
          - &period_ends_at
            name: period_ends_at
            data_type: timestamp
            description: When it ends.
            config: {meta: {unit: clock}}
          - name: capacity
            data_type: integer
            description: The jobs that fit, after days off. Null without a limit.
            config: {meta: {unit: count}}
          - name: jobs
            data_type: integer
            description: The jobs that are planned, including those of units that have stopped reporting.
            config: {meta: {unit: count}}
          - name: jobs_without_room
            data_type: integer
            description: The cases that would best be done in this period, and fit in none.
            config: {meta: {unit: count}}
          - name: one_more_slot_saves
            data_type: double
            description: The expected cost that room for one more job would avoid, once the others have moved up.
            config: {meta: {unit: cost}}

      - name: maintenance_cases
        description: One row for each case that has been opened, with its latest advice or how it closed.
        config: {meta: {key: [case_id]}}
        columns:
          - *case_id
          - *unit_id
          - *part
          - *site
          - name: is_open
            data_type: boolean
            description: Whether the part still needs its job.
            config: {meta: {unit: flag}}
          - name: outcome
            data_type: varchar
            description: How it closed, which is repaired, failed, recovered, dismissed or withdrawn. Null while open.
            config: {meta: {unit: text}}
          - *advice
          - name: due_time
            data_type: double
            description: When its job is due, as a value of the time column. An overdue job keeps its date.
            config: {meta: {unit: clock}}
          - name: due_at
            data_type: timestamp
            description: The same in UTC, where the readings have dates.
            config: {meta: {unit: clock}}
          - *reason
          - name: revision
            data_type: integer
            description: 1 when it opens, and one more when its advice, date, firmness or note changes or it closes.
            config: {meta: {unit: count}}
          - name: opened_run_id
            data_type: varchar
            description: The run that opened it.
            config: {meta: {unit: key}}
          - name: opened_at
            data_type: timestamp
            description: When that run started.
            config: {meta: {unit: UTC}}
          - name: changed_run_id
            data_type: varchar
            description: The run that made its latest revision.
            config: {meta: {unit: key}}
          - name: changed_at
            data_type: timestamp
            description: When that run started.
            config: {meta: {unit: UTC}}
          - *is_firm
          - *note
          - *comment

      - name: stop_risks
        description: >-
          One row for each part of a unit that has a stop ahead in --planned-stops, with its chance of failing before
          it.
        config: {meta: {key: [unit_id, part]}}
        columns:
          - *unit_id
          - *part
          - *site
          - name: stop_time
            data_type: double
            description: The unit's next planned stop, as a value of the time column.
            config: {meta: {unit: clock}}
          - name: stop_at
            data_type: timestamp
            description: The same in UTC, where the readings have dates.
            config: {meta: {unit: clock}}
          - name: failure_probability
            data_type: double
            description: The chance that the part fails before the stop, if it gets no job.
            config: {meta: {unit: probability}}
          - name: verdict
            data_type: varchar
            description: will_not_last from a chance of 50%, at_risk from 10%, and otherwise will_last.
            config: {meta: {unit: text}}
          - name: has_earlier_job
            data_type: boolean
            description: Whether work_plan renews it before the stop.
            config: {meta: {unit: flag}}

      - name: spares_outlook
        description: >-
          One row for each kind of part and coming period, with the spares that it will take if work_plan is followed.
        config: {meta: {key: [part, period]}}
        columns:
          - *part
          - *period
          - *period_starts_at
          - *period_ends_at
          - name: planned_demand
            data_type: double
            description: Expected spares for the period's jobs, of parts that last until theirs.
            config: {meta: {unit: count}}
          - name: failure_demand
            data_type: double
            description: Expected spares for parts now in service that fail before a job.
            config: {meta: {unit: count}}
          - name: replacement_demand
            data_type: double
            description: Expected spares for replacements that fail in their turn.
            config: {meta: {unit: count}}
          - name: expected_demand
            data_type: double
            description: The sum of those three.
            config: {meta: {unit: count}}
          - name: cumulative_demand
            data_type: double
            description: Expected spares from now until the period ends.
            config: {meta: {unit: count}}
          - name: stock
            data_type: integer
            description: >-
              The spares to have, on hand or delivered in time, to meet all demand until the period ends with the chance
              service_level.
            config: {meta: {unit: count}}
          - name: service_level
            data_type: double
            description: That chance.
            config: {meta: {unit: probability}}
