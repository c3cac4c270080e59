from fleetlife.bridge.boosted import forecast


def model(dbt, session):
    dbt.config(materialized="fleetlife_table")
    return forecast(dbt.ref("boosted_model"), dbt.ref("boosted_features"))
