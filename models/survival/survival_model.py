from fleetlife.bridge.methods import fit_on_lengths
from fleetlife.methods import survival


def model(dbt, session):
    dbt.config(tags=["fit", "stored"])
    return fit_on_lengths(survival, dbt.ref("fold_lives"))
