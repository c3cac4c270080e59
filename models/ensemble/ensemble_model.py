from fleetlife.bridge.ensemble import fit


def model(dbt, session):
    dbt.config(materialized="fleetlife_table", tags=["fit", "stored"])
    options, signals = dbt.ref("intake_options"), dbt.ref("intake_signals")
    return fit(options, signals, dbt.ref("tracks"), dbt.ref("ensemble_verdicts"), dbt.ref("method_opinions"))
