"""Carries tables between dbt and the numerics: the UDFs, and the bodies of the Python models."""
