"""The thresholds that several rules share. Any other stands just above the rule that it serves."""

# A majority: a column is what most of its cells, or most of its units, say that it is.
MOST = 0.5
# All but the stray rows that any export has, which are rejected or set aside later.
NEARLY_ALL = 0.9
# Fewer rows or lives than these fit a pattern by chance too easily.
ENOUGH_ROWS, ENOUGH_UNITS = 30, 3
# A measurement has at least so many different values, where a flag, a grade or a code has fewer.
MANY_VALUES = 8
