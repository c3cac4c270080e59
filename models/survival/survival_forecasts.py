from fleetlife.bridge.methods import forecast_on_paths
from fleetlife.methods import survival


def model(dbt, session):
    options, signals = dbt.ref("intake_options"), dbt.ref("intake_signals")
    # The ends of the training lives are forecast too, to complete the censored ones where the chain cannot.
    ages = dbt.ref("snapshot_paths").select("* replace ([]::double[] as ages, []::double[] as healths)")
    return forecast_on_paths(survival, options, signals, dbt.ref("survival_model"), ages)
