"""One run from start to end, and the tables that are made after the shards are merged."""
