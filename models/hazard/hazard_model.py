from functools import partial

from fleetlife.bridge.hazard import fit
from fleetlife.bridge.parts import fit_by_part


def model(dbt, session):
    dbt.config(materialized="fleetlife_table", tags=["fit", "stored"])
    body = partial(fit, dbt.ref("intake_signals"), dbt.ref("hazard_spans"))
    tables = dbt.ref("fold_lives"), dbt.ref("hazard_landmarks")
    return fit_by_part(session, dbt.ref("tracks"), body, *tables, reads_attributes=True)
