from fleetlife.job.dbt_intake import take_in_tables


def model(dbt, session):
    dbt.config(materialized="fleetlife_table")
    tables = {
        "readings": dbt.ref("given_readings"),
        "history": dbt.ref("given_history"),
        "events": dbt.ref("given_events"),
        "history_events": dbt.ref("given_history_events"),
        "failures": dbt.ref("given_failures"),
        "replacements": dbt.ref("given_replacements"),
        "logs": dbt.ref("given_logs"),
        "renames": dbt.ref("given_renames"),
        "units": dbt.ref("given_units"),
    }
    return take_in_tables(session, dbt.ref("given_options"), tables)
