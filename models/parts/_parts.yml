models:
  - name: part_distributions
    description: One row for each part in service and method, with its quantiles. Empty without --by-part.

  - name: first_failures
    description: >-
      One row for each machine and method, with the quantiles of its first failure, and each part's chance of being
      the one. Empty without --by-part.
