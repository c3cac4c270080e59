from fleetlife.bridge.boosted import synthesise


def model(dbt, session):
    dbt.config(materialized="fleetlife_table", tags=["fit"])
    return synthesise(dbt.ref("intake_options"), dbt.ref("learning_lives"), dbt.ref("component_stretches"))
