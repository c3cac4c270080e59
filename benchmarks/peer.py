"""The pandas and scikit-learn script that a user would otherwise write: the same features, and boosted trees.

    python -m benchmarks.peer fit HISTORY MODEL
    python -m benchmarks.peer score FLEET MODEL FORECASTS

It is vectorised throughout and takes single precision where it can. It gives one number for each unit: no intervals,
risks, alerts, health history, checks or report.
"""

import sys

import joblib
import numpy as np
import pandas as pd
from sklearn.cluster import KMeans
from sklearn.decomposition import PCA
from sklearn.ensemble import HistGradientBoostingRegressor
from sklearn.preprocessing import StandardScaler

REGIMES, COMPONENTS, BASELINE_CYCLES = 6, 4, 25
SPANS = (8, 24, 70, 200)
MOST_TRAINING_ROWS = 150_000


def read(path: str) -> tuple[pd.DataFrame, list[str], list[str]]:
    frame = pd.read_parquet(path, read_dictionary=["unit"]).sort_values(["unit", "cycle"], ignore_index=True)
    settings, signals = ([name for name in frame if name.startswith(kind)] for kind in ("setting", "sensor"))
    return frame, settings, signals


def normalise(frame: pd.DataFrame, settings: list[str], signals: list[str], model: dict) -> np.ndarray:
    regime = model["regimes"].predict(model["scaler"].transform(frame[settings]))
    return (frame[signals].to_numpy(np.float32) - model["means"][regime]) / model["spreads"][regime]


def features(frame: pd.DataFrame, components: np.ndarray) -> pd.DataFrame:
    values = pd.DataFrame(components)
    by_unit = values.groupby(frame["unit"], observed=True)
    early = values.where(frame["cycle"] <= BASELINE_CYCLES).groupby(frame["unit"], observed=True).transform("mean")
    means = [by_unit.ewm(alpha=1 / span).mean().droplevel(0) for span in SPANS]
    return pd.concat([frame["cycle"], early, *(mean - early for mean in means)], axis=1, ignore_index=True)


def fit(history: str, model_path: str) -> None:
    frame, settings, signals = read(history)
    sample = frame[settings].sample(min(len(frame), 20_000), random_state=0)
    model = {"scaler": StandardScaler().fit(sample)}
    model["regimes"] = KMeans(REGIMES, n_init=5, random_state=0).fit(model["scaler"].transform(sample))
    by_regime = frame[signals].groupby(model["regimes"].predict(model["scaler"].transform(frame[settings])))
    model["means"], model["spreads"] = by_regime.mean().to_numpy(np.float32), by_regime.std().to_numpy(np.float32)
    scores = normalise(frame, settings, signals, model)
    model["pca"] = PCA(COMPONENTS).fit(scores)
    examples = features(frame, model["pca"].transform(scores)).sample(
        min(len(frame), MOST_TRAINING_ROWS), random_state=0
    )
    remaining = frame.groupby("unit", observed=True)["cycle"].transform("max") - frame["cycle"]
    model["trees"] = HistGradientBoostingRegressor(max_iter=300, random_state=0).fit(
        examples, remaining[examples.index]
    )
    joblib.dump(model, model_path)


def score(fleet: str, model_path: str, forecasts: str) -> None:
    model = joblib.load(model_path)
    frame, settings, signals = read(fleet)
    table = features(frame, model["pca"].transform(normalise(frame, settings, signals, model)))
    is_last = frame["unit"] != frame["unit"].shift(-1)
    pd.DataFrame({"unit": frame["unit"][is_last], "rul": model["trees"].predict(table[is_last])}).to_parquet(forecasts)


if __name__ == "__main__":
    {"fit": fit, "score": score}[sys.argv[1]](*sys.argv[2:])
