"""The numbers on which SQL and Python must agree. The graph reads them from `intake_options`."""

# With fewer failures than this, a model is crude and its statuses say so.
FEW_FAILURES = 10
# The principal components that health is made of.
COMPONENTS = 4
# Learners read whole units, up to this many readings or units. However long the records, folds need some to hold out.
SAMPLED_READINGS, MOST_SAMPLED_UNITS, FEWEST_SAMPLED_UNITS = 150_000, 2000, 40
# The units in service that are searched for drift.
DRIFT_SAMPLE = 5000
