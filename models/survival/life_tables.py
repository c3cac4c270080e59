from fleetlife.bridge.life_data import life_tables


def model(dbt, session):
    dbt.config(materialized="fleetlife_table", tags=["fit"])
    return life_tables(dbt.ref("fold_lives"), dbt.ref("repair_runs"), dbt.ref("repairs_model"), dbt.ref("time_scale"))
