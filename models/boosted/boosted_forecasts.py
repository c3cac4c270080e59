from fleetlife.bridge.boosted import forecast


def model(dbt, session):
    return forecast(dbt.ref("boosted_model"), dbt.ref("boosted_features"))
