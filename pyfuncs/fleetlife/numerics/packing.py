"""Keeps a large table in a model's JSON, to three significant figures. As lists it would be slow to write and read."""

import base64
import zlib
from typing import Any

import numpy as np

from fleetlife.numerics.arrays import Floats

HALF_PRECISION = "<f2"


def pack(table: Floats) -> dict[str, Any]:
    """Its values as little-endian half-precision floats (so under 65,504), deflated and in base 64."""
    deflated = zlib.compress(table.astype(HALF_PRECISION).tobytes(), level=1)
    return {"shape": list(table.shape), "values": base64.b64encode(deflated).decode()}


def unpack(packed: dict[str, Any]) -> Floats:
    values = np.frombuffer(zlib.decompress(base64.b64decode(packed["values"])), HALF_PRECISION)
    return values.reshape(packed["shape"]).astype(np.float64)
