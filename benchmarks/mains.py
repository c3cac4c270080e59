"""Judges the forecasts of a city's water mains on the five years that followed. docs/guides/register.md makes them."""

from datetime import date
from pathlib import Path

import polars as pl
from sklearn.metrics import roc_auc_score

import fleetlife

DAYS = 1826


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
