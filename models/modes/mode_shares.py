from fleetlife.bridge.modes import forecast


def model(dbt, session):
    dbt.config(materialized="fleetlife_table", tags=["score"])
    shape = dbt.ref("intake_signals"), dbt.ref("hazard_spans")
    moments = dbt.ref("lives_in_service"), dbt.ref("hazard_landmarks"), dbt.ref("ensemble_forecasts")
    return forecast(*shape, dbt.ref("mode_model"), dbt.ref("time_scale"), dbt.ref("failure_risk"), *moments)
