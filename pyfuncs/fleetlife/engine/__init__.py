"""Runs the dbt graph: its sources, its builds, and the cluster that shares them out."""
