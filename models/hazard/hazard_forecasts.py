from fleetlife.bridge.hazard import forecast


def model(dbt, session):
    shape = dbt.ref("intake_signals"), dbt.ref("hazard_spans")
    return forecast(*shape, dbt.ref("hazard_model"), dbt.ref("hazard_landmarks"))
