from functools import partial

from fleetlife.bridge.methods import forecast_on_paths
from fleetlife.bridge.parts import forecast_by_part
from fleetlife.methods import survival


def model(dbt, session):
    dbt.config(materialized="fleetlife_table")
    body = partial(forecast_on_paths, survival, dbt.ref("intake_options"), dbt.ref("intake_signals"))
    # The ends of the training lives are forecast too, to complete the censored ones where the chain cannot.
    ages = dbt.ref("cutoff_paths").select("* replace ([]::double[] as ages, []::double[] as healths)")
    return forecast_by_part(session, dbt.ref("tracks"), body, dbt.ref("survival_model"), ages, reads_attributes=False)
