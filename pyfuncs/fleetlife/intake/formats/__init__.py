"""From bytes to cells: every format becomes a table that DuckDB can scan."""
