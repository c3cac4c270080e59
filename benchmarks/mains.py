"""A city's water mains, forecast from their register and their breaks, and judged on the five years that followed."""

from datetime import date
from pathlib import Path
from typing import Any

import polars as pl
from sklearn.metrics import roc_auc_score

import fleetlife

DAYS = 1826
OPTIONS: dict[str, Any] = {
    "unit_column": "WATMAINID",
    "attributes": "MATERIAL,PIPE_SIZE,Shape__Length",
    "event_columns": "unit=ASSETID,time=INCIDENT_DATE",
    "risk_horizons": DAYS,
}


def forecast(raw: Path, out: Path, today: date) -> None:
    files = {"units": raw / "Water_Mains.csv", "failures": raw / "Water_Main_Breaks.csv"}
    fleetlife.run(**files, **OPTIONS, as_of=today.isoformat(), out=out, quiet=True)


def judge(raw: Path, out: Path, today: date) -> dict[str, float]:
    """The AUC, the share of the pipes that broke among the riskiest twentieth, and those expected over those seen."""
    breaks = pl.read_csv(raw / "Water_Main_Breaks.csv", infer_schema=False).remove(STATUS="CANCELLED")
    days = (pl.col("INCIDENT_DATE").str.head(10).str.to_date("%Y/%m/%d") - today).dt.total_days()
    broken = breaks.filter(days.is_between(0, DAYS, closed="left"))["ASSETID"]
    risks = fleetlife.read_table("failure_risk", out=out).filter(horizon=DAYS).sort("failure_probability", "unit_id")
    broke, risk = risks["unit_id"].is_in(broken.implode()).to_numpy(), risks["failure_probability"].to_numpy()
    return {
        "auc": float(roc_auc_score(broke, risk)),
        "caught": float(broke[-len(broke) // 20 :].sum() / broke.sum()),
        "expected": float(risk.sum() / broke.sum()),
    }
