from fleetlife.bridge.ensemble import settle


def model(dbt, session):
    dbt.config(materialized="fleetlife_table", tags=["fit"])
    return settle(dbt.ref("fold_lives"), dbt.ref("method_opinions"))
