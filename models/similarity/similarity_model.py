from fleetlife.bridge.methods import fit_on_paths
from fleetlife.methods import similarity


def model(dbt, session):
    dbt.config(materialized="fleetlife_table", tags=["fit", "stored"])
    lives = dbt.ref("learning_lives")
    return fit_on_paths(similarity, dbt.ref("intake_options"), dbt.ref("intake_signals"), lives)
