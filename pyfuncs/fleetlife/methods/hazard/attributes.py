"""Turns attributes into columns that are 0 for the fleet's average unit, and so for a missing or unseen value."""

from collections import Counter

import numpy as np

from fleetlife.methods.contract import Model
from fleetlife.methods.hazard.inputs import Attributes
from fleetlife.numerics.arrays import Flags, Floats, Integers

# Rarer values of a text attribute get no column of their own.
MOST_VALUES = 30
# From this correlation, the doubt about either of two effects is more than doubled by the other.
CONFOUNDED, FEWEST_ALIKE = 0.9, 5


def fit_coding(attributes: Attributes) -> list[Model]:
    """For each attribute: its commonest values and their shares, or its mean, spread and range."""
    return [_text_coding(values) if values.dtype == object else _number_coding(values) for values in attributes]


def encode(coding: list[Model], attributes: Attributes, count: int) -> Floats:
    """A column for each number, held to the range seen and spanning about 1, and one for each value of a text."""
    blocks = [np.empty((count, 0))]
    for code, values in zip(coding, attributes, strict=True):
        if "values" in code:
            flags = values[:, None] == np.array(code["values"], dtype=object)
            blocks.append(np.where(flags.any(axis=1, keepdims=True), flags - np.array(code["shares"]), 0))
        else:
            held = np.clip(values, code["lowest"], code["highest"])
            blocks.append(np.nan_to_num((held - code["mean"]) / (2 * code["spread"]))[:, None])
    return np.hstack(blocks)


def owners(coding: list[Model]) -> Integers:
    """The attribute of each column."""
    return np.repeat(np.arange(len(coding)), [len(code.get("values", [None])) for code in coding])


def is_text(coding: list[Model]) -> Flags:
    """Which columns stand for a value of a text."""
    return np.array(["values" in code for code in coding], dtype=bool)[owners(coding)]


def is_unseen(coding: list[Model], attributes: Attributes, count: int) -> Flags:
    """Which units have a text that no past life had, or a number that lies far beyond theirs."""
    unseen = np.zeros(count, dtype=bool)
    for code, values in zip(coding, attributes, strict=True):
        if "values" not in code:
            unseen |= (values < code["lowest"] - code["spread"]) | (values > code["highest"] + code["spread"])
        elif code["is_complete"]:
            unseen |= np.array([value is not None and value not in code["values"] for value in values], dtype=bool)
    return unseen


def confounded(coding: list[Model], columns: Floats) -> list[list[int]]:
    """For each attribute, the others with which some mix of its columns all but coincides (a canonical correlation).

    A value that only a few lives have may coincide with another by chance, and is left out.
    """
    is_common = np.array([share * len(columns) >= FEWEST_ALIKE for code in coding for share in code.get("shares", [1])])
    centred, owner = (columns - columns.mean(axis=0))[:, is_common.astype(bool)], owners(coding)[is_common.astype(bool)]
    products, bases = centred.T @ centred, []
    for number in range(len(coding)):
        sizes, axes = np.linalg.eigh(products * np.outer(owner == number, owner == number))
        bases.append(axes[:, sizes > 1e-6] / np.sqrt(sizes[sizes > 1e-6]))

    def correlation(first: Floats, second: Floats) -> float:
        return np.linalg.svd(first.T @ products @ second, compute_uv=False).max(initial=0)

    return [
        [other for other, basis in enumerate(bases) if other != own and correlation(bases[own], basis) > CONFOUNDED]
        for own in range(len(bases))
    ]


def _text_coding(values: np.ndarray) -> Model:
    counts = Counter(sorted(value for value in values if value is not None))
    common = dict(counts.most_common(MOST_VALUES))
    shares = [count / sum(common.values()) for count in common.values()]
    return {"values": list(common), "shares": shares, "is_complete": len(common) == len(counts)}


def _number_coding(values: Floats) -> Model:
    known = values[np.isfinite(values)] if np.isfinite(values).any() else np.zeros(1)
    spread = float(known.std()) if np.ptp(known) else 1.0
    return {"mean": float(known.mean()), "spread": spread, "lowest": float(known.min()), "highest": float(known.max())}
