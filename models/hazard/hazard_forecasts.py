from functools import partial

from fleetlife.bridge.hazard import forecast
from fleetlife.bridge.parts import forecast_by_part


def model(dbt, session):
    body = partial(forecast, dbt.ref("intake_signals"), dbt.ref("hazard_spans"))
    tables = dbt.ref("hazard_model"), dbt.ref("hazard_landmarks")
    return forecast_by_part(session, dbt.ref("tracks"), body, *tables, reads_attributes=True)
