sources:
  - name: repair_job
    tables:
      - name: repair_records
        description: >-
          One row for each repairable unit or part in service that has failed since it was new, with its record beside
          that of similar units, and whether to replace it. A repair costs --failure-cost, and a replacement
          --planned-cost.
        config: {meta: {key: [unit_id, part]}}
        columns:
          - name: unit_id
            data_type: varchar
            description: The unit's id.
            config: {meta: {unit: key}}
          - name: part
            data_type: varchar
            description: The part. Null without --by-part.
            config: {meta: {unit: key}}
          - name: failures
            data_type: bigint
            description: Its failures in the log, since it was installed or last replaced.
            config: {meta: {unit: count}}
          - name: failures_of_its_like
            data_type: double
            description: The failures expected of a unit with the same attributes and age, over the same time.
            config: {meta: {unit: count}}
          - name: rate_ratio
            data_type: double
            description: The factor by which its own record moves its rate of failure.
            config: {meta: {unit: ratio}}
          - name: chance_by_luck
            data_type: double
            description: The chance that a unit like it would have had as many failures.
            config: {meta: {unit: probability}}
          - name: fails_more
            data_type: boolean
            description: Whether that chance is so small that only one in ten of the units so named is merely unlucky.
            config: {meta: {unit: flag}}
          - name: repair_cost_rate
            data_type: double
            description: What its repairs are now expected to cost, for each unit of time.
            config: {meta: {unit: cost per time}}
          - name: replacement_cost_rate
            data_type: double
            description: What new units in its place cost in the long run, with their repairs, for each unit of time.
            config: {meta: {unit: cost per time}}
          - name: replace_in
            data_type: double
            description: For how much longer it is cheaper to repair it. Null if for as long as any unit has lasted.
            config: {meta: {unit: time}}
          - name: is_cheaper_to_replace
            data_type: boolean
            description: Whether it is already cheaper to replace it.
            config: {meta: {unit: flag}}
