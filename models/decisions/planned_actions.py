from fleetlife.bridge.plan import plan_actions


def model(dbt, session):
    dbt.config(materialized="fleetlife_table", tags=["score", "plain"])
    tables = {
        "backtest_cases": dbt.ref("backtest_cases"),
        "chain_calls": dbt.ref("chain_calls"),
        "clock": dbt.ref("clock"),
        "decision_cases": dbt.ref("decision_cases"),
        "decision_settings": dbt.ref("decision_settings"),
        "fleet_lives": dbt.ref("fleet_lives"),
        "intake_options": dbt.ref("intake_options"),
        "repair_outlooks": dbt.ref("repair_outlooks"),
        "rul_forecasts": dbt.ref("rul_forecasts"),
        "survival_model": dbt.ref("survival_model"),
        "time_scale": dbt.ref("time_scale"),
        "unit_risks": dbt.ref("unit_risks"),
        "unit_usage": dbt.ref("unit_usage"),
    }
    return plan_actions(lambda name: tables[name].pl())
