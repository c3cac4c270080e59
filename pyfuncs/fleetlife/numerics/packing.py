"""Keeps a large table in a model's JSON. As lists it would be slow to write and read."""

import base64
import zlib
from typing import Any

import numpy as np

# Little-endian. Half precision holds three significant figures, of values under 65,504.
HALF, SINGLE, WHOLE = "<f2", "<f4", "<i4"


def pack(table: np.ndarray, kind: str = HALF) -> dict[str, Any]:
    """Its values as numbers of this `kind`, deflated and in base 64."""
    deflated = zlib.compress(table.astype(kind).tobytes(), level=1)
    return {"shape": list(table.shape), "kind": kind, "values": base64.b64encode(deflated).decode()}


def unpack(packed: dict[str, Any] | list, real: type = np.float64) -> np.ndarray:
    """The table, of 64-bit integers or of `real`. Earlier models hold some tables as lists, and name no kind."""
    if isinstance(packed, list):
        return np.array(packed)
    kind = packed.get("kind", HALF)
    values = np.frombuffer(zlib.decompress(base64.b64decode(packed["values"])), kind)
    return values.reshape(packed["shape"]).astype(np.int64 if kind == WHOLE else real)
