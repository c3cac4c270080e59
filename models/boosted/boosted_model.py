from fleetlife.bridge.boosted import fit


def model(dbt, session):
    dbt.config(materialized="fleetlife_table", tags=["fit", "stored"])
    return fit(dbt.ref("boosted_examples"))
