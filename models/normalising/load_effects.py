from fleetlife.bridge.loads import find


def model(dbt, session):
    dbt.config(materialized="fleetlife_table", tags=["fit", "stored"])
    return find(dbt.ref("intake_signals"), dbt.ref("signal_kinds"), dbt.ref("load_sample"))
