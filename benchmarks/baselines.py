"""The Markov paper's baselines, trained on the same C-MAPSS files.

Each gets the signals z-scored within their regime, and the cycle. Each is fitted to two targets, the remaining life
as it is and capped, so that neither error measure is held against a model that was trained for the other.
"""

import importlib.util
import time
from collections.abc import Callable, Iterator
from dataclasses import dataclass
from pathlib import Path

import numpy as np
from hmmlearn.hmm import GaussianHMM
from numpy.lib.stride_tricks import sliding_window_view
from sklearn.cluster import KMeans
from sklearn.ensemble import RandomForestRegressor
from sklearn.linear_model import LinearRegression
from sklearn.multioutput import MultiOutputRegressor
from sklearn.svm import SVR

CAP, WINDOW = 125, 30
# Times are divided by this, which brings them to the scale of the z-scores.
SCALE = 100
# The time that SVR takes grows with the square of its rows.
SVR_ROWS = 8000
HIDDEN_STATES = 10

Predict = Callable[[list[np.ndarray]], np.ndarray]


@dataclass(frozen=True)
class Result:
    name: str
    raw_mae: float
    raw_rmse: float
    capped_rmse: float
    # In seconds.
    fit: float
    score: float


def run_baselines(train: Path, test: Path, truth: Path, regimes: int) -> Iterator[Result]:
    lives, units = _normalised(np.loadtxt(train), np.loadtxt(test), regimes)
    remaining = np.concatenate([np.arange(len(life))[::-1] for life in lives])
    targets, true = np.column_stack([remaining, np.minimum(remaining, CAP)]) / SCALE, np.loadtxt(truth)
    learners = {
        "linear regression": _on_window_means(LinearRegression()),
        "SVR": _on_window_means(MultiOutputRegressor(SVR()), SVR_ROWS),
        "random forest": _on_window_means(
            RandomForestRegressor(100, min_samples_leaf=20, max_features=0.33, random_state=0, n_jobs=-1)
        ),
        "Gaussian HMM": _hidden_markov,
    }
    if importlib.util.find_spec("torch"):
        learners["LSTM"] = _lstm
    else:
        print("The LSTM is left out, as PyTorch is not installed. The `lstm` extra brings it.")
    for name, learn in learners.items():
        started = time.perf_counter()
        predict = learn(lives, targets)
        fitted = time.perf_counter()
        raw, capped = np.maximum(predict(units).T * SCALE, 0)
        errors = np.abs(raw - true).mean(), _rms(raw - true), _rms(np.minimum(capped, CAP) - np.minimum(true, CAP))
        yield Result(name, *errors, fitted - started, time.perf_counter() - fitted)


def _normalised(train: np.ndarray, test: np.ndarray, regimes: int) -> tuple[list[np.ndarray], list[np.ndarray]]:
    clusters = KMeans(regimes, n_init=10, random_state=0).fit(train[:, 2:5])
    parts = [train[clusters.labels_ == regime, 5:] for regime in range(regimes)]
    means, spreads = np.array([part.mean(0) for part in parts]), np.array([part.std(0) for part in parts])
    varies = (spreads > 1e-6).all(axis=0)

    def split(rows: np.ndarray) -> list[np.ndarray]:
        regime = clusters.predict(rows[:, 2:5])
        scores = (rows[:, 5:] - means[regime])[:, varies] / spreads[regime][:, varies]
        return np.split(np.column_stack([rows[:, 1] / SCALE, scores]), np.flatnonzero(np.diff(rows[:, 0])) + 1)

    return split(train), split(test)


def _windows(life: np.ndarray) -> np.ndarray:
    """Readings × WINDOW × inputs, each window ending at its reading."""
    return sliding_window_view(np.pad(life, ((WINDOW - 1, 0), (0, 0)), mode="edge"), WINDOW, axis=0).transpose(0, 2, 1)


def _on_window_means(estimator, most_rows: int | None = None) -> Callable[[list[np.ndarray], np.ndarray], Predict]:
    def features(life: np.ndarray) -> np.ndarray:
        return np.hstack([_windows(life).mean(axis=1), _windows(life)[:, -5:].mean(axis=1)])

    def learn(lives: list[np.ndarray], targets: np.ndarray) -> Predict:
        rows = np.random.default_rng(0).permutation(len(targets))[:most_rows]
        estimator.fit(np.vstack([features(life) for life in lives])[rows], targets[rows])
        return lambda units: estimator.predict(np.array([features(unit)[-1] for unit in units]))

    return learn


def _hidden_markov(lives: list[np.ndarray], targets: np.ndarray) -> Predict:
    """A unit's forecast is the mean remaining life of each state, weighted by its filtered belief."""
    readings, lengths = np.vstack(lives), [len(life) for life in lives]
    model = GaussianHMM(HIDDEN_STATES, n_iter=30, covars_prior=1.0, random_state=0).fit(readings, lengths)
    beliefs = model.predict_proba(readings, lengths)
    by_state = beliefs.T @ targets / np.maximum(beliefs.sum(axis=0), 1e-9)[:, None]
    return lambda units: np.array([model.predict_proba(unit)[-1] for unit in units]) @ by_state


def _lstm(lives: list[np.ndarray], targets: np.ndarray, epochs: int = 8, batch: int = 128) -> Predict:
    import torch

    torch.manual_seed(0)
    inputs = torch.tensor(np.vstack([_windows(life) for life in lives]), dtype=torch.float32)
    wanted = torch.tensor(targets, dtype=torch.float32)
    memory, head = torch.nn.LSTM(inputs.shape[2], 48, batch_first=True), torch.nn.Linear(48, 2)

    def forward(windows):
        return head(memory(windows)[0][:, -1])

    optimiser = torch.optim.Adam([*memory.parameters(), *head.parameters()])
    schedule = torch.optim.lr_scheduler.OneCycleLR(optimiser, 0.005, total_steps=epochs * (len(inputs) // batch + 1))
    for _ in range(epochs):
        for rows in torch.randperm(len(inputs)).split(batch):
            optimiser.zero_grad()
            torch.nn.functional.smooth_l1_loss(forward(inputs[rows]), wanted[rows], beta=0.2).backward()
            optimiser.step()
            schedule.step()

    def predict(units: list[np.ndarray]) -> np.ndarray:
        with torch.no_grad():
            return forward(torch.tensor(np.array([_windows(unit)[-1] for unit in units]), dtype=torch.float32)).numpy()

    return predict


def _rms(errors: np.ndarray) -> float:
    return float(np.sqrt(np.mean(errors**2)))
