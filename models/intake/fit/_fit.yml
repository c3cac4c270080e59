models:
  - name: started_fit
    description: One row, with the run that last began to fit and the recipe by which later readings are taken in.

  - name: finished_fit
    description: One row, with the run that last fitted every method and passed the invariants of a fit.

  - name: check_matrix
    description: One row for each state of the Markov chain, with what the invariants need to know of it.
