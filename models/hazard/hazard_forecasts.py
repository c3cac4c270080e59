from functools import partial

from fleetlife.bridge.hazard import forecast
from fleetlife.bridge.parts import forecast_by_part, tempered


def model(dbt, session):
    dbt.config(materialized="fleetlife_table")
    body = partial(forecast, dbt.ref("intake_signals"), dbt.ref("hazard_spans"))
    tables = dbt.ref("hazard_model"), dbt.ref("hazard_landmarks")
    forecasts = forecast_by_part(session, dbt.ref("tracks"), body, *tables, reads_attributes=True)
    cutoffs = dbt.ref("cutoffs").join(dbt.ref("tracks").select("track_id, part"), "track_id")
    return tempered(forecasts, dbt.ref("survival_forecasts"), cutoffs, dbt.ref("known_parts"))
