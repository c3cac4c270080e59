"""The job: take in, build the dbt graph, check and publish."""
