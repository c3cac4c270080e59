models:
  - name: decision_terms
    description: One row, with the costs and times in force, in the user's units.

  - name: renewal_states
    description: One row for each fold and state in which a new unit is first seen, with its share and its age then.

  - name: backtest_chains
    description: One row for each fold of the back-test and state, with its row of the matrix.

  - name: backtest_cases
    description: One row for each moment at which a held-out life is decided, with its forecast and its belief.

  - name: policy_accounts
    description: One row for each policy, with what it would have cost on the held-out lives.

  - name: decision_chain
    description: One row for each state of the model's own chain, with its row of the matrix and its share of new units.

  - name: decision_cases
    description: One row for each part in service, with its forecast and its belief over states.

  - name: chain_calls
    description: One row for each part that the chain can place, with the optimal policy's call. Empty under any other.

  - name: unit_risks
    description: One row for each unit in service, with its risk within the lead time and when to inspect it next.

  - name: planned_actions
    description: One row for each unit in service, with its action under a plan that has no memory and no limit on work.
