models:
  - name: replacement_evidence
    description: >-
      One row for each way in which past lives left the record before they failed, which says whether that was because
      of wear and what the model made of them. Records that run on to the date of the export have no row.
    data_tests:
      - unique: {arguments: {column_name: "(part, ending)"}}
    columns:
      - name: part
        data_type: varchar
        description: The part. Null without `--by-part`.
        config: {meta: {unit: text}}
      - name: ending
        data_type: varchar
        description: >-
          `replaced` by a repair or a replacement, `worn` or `scheduled` if its order gives that reason, or `stopped` if
          the record ends early with no event.
        config: {meta: {unit: text}}
      - name: life_count
        data_type: bigint
        description: The lives that ended so. In a large history it is estimated from a sample.
        config: {meta: {unit: count}}
      - name: signal
        data_type: varchar
        description: The signal that most sets them apart from other units of the same age.
        config: {meta: {unit: text}}
      - name: concordance
        data_type: double
        description: The chance that such a unit was the more worn by that signal. It is 0.5 where wear plays no part.
        config: {meta: {unit: probability}}
      - name: p_value
        data_type: double
        description: The chance of so high a concordance by luck, in any of the signals.
        config: {meta: {unit: probability}}
      - name: verdict
        data_type: varchar
        description: >-
          `follows_wear`; `leans_to_wear` if the tie is too weak to act on; `unseen_wear` if the orders tell of wear that
          no signal shows; or `unrelated`.
        config: {meta: {unit: text}}
      - name: treatment
        data_type: varchar
        description: >-
          `completed` from the units that went further; `lower_bound` if none did; `bracketed` between failing at once and
          what the readings say; or `censored`, as lives that were still running.
        config: {meta: {unit: text}}
