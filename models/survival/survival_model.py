from functools import partial

from fleetlife.bridge.methods import fit_on_lengths
from fleetlife.bridge.parts import fit_by_part
from fleetlife.methods import survival


def model(dbt, session):
    dbt.config(materialized="fleetlife_table", tags=["fit", "stored"])
    body = partial(fit_on_lengths, survival)
    return fit_by_part(session, dbt.ref("tracks"), body, dbt.ref("fold_lives"), reads_attributes=False)
