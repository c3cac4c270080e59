from fleetlife.bridge.methods import fit_on_paths
from fleetlife.methods import survival


def model(dbt, session):
    dbt.config(tags=["fit", "stored"])
    lives = dbt.ref("training_lives")
    return fit_on_paths(survival, dbt.ref("stg_options"), dbt.source("intake", "signals"), lives)
