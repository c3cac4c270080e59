"""Takes a large Parquet fleet in as shards of whole units, each read and cleaned by a worker."""
