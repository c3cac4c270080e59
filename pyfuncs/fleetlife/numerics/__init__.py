"""Pure numerical building blocks. Nothing here knows of dbt or of files."""
