from fleetlife.bridge.methods import model_table
from fleetlife.methods.survival import family_table


def model(dbt, session):
    dbt.config(tags=["fit"])
    return model_table(family_table, dbt.ref("survival_model"), dbt.ref("time_scale"))
