"""A seeded simulated fleet of pumps, with several operating regimes and two fault modes."""

from dataclasses import dataclass

import numpy as np
import polars as pl

TYPICAL_LIFE = 200


@dataclass(frozen=True)
class SimulatedFleet:
    """`readings` has unit, cycle, two settings and the signals. `truth` has each unit's remaining life."""

    readings: pl.DataFrame
    truth: pl.DataFrame


def simulate(
    units: int,
    *,
    seed: int = 0,
    in_service: bool = False,
    signals: int = 8,
    regimes: int = 3,
    first_unit: int = 1,
    typical_life: int = TYPICAL_LIFE,
) -> SimulatedFleet:
    """Lives that run to failure or, with `in_service`, stop at a random share of the way.

    Every seed gives units of the same design, so one call can be the history for another.
    """
    design = np.random.default_rng([signals, regimes])
    duty = np.column_stack([np.linspace(40, 100, regimes), design.permutation(np.linspace(900, 3000, regimes))])
    level = design.uniform(20, 500, signals) * design.uniform(0.7, 1.3, (regimes, signals))
    noise = design.uniform(0.2, 1.5, signals)
    # At failure a signal has moved several times its noise. The second fault moves a third of them the other way.
    effect = np.tile(design.uniform(4, 9, signals) * design.choice([-1, 1], signals), (2, 1))
    effect[1, 2::3] *= -0.6
    effect[:, 6::7] = 0

    random = np.random.default_rng(seed)
    life = np.maximum(np.round(typical_life * random.lognormal(0, 0.22, units)), 5).astype(np.int64)
    seen = np.ceil(life * random.uniform(0.3, 0.98, units)).astype(np.int64) if in_service else life
    fault, bend = random.integers(2, size=units), random.uniform(3, 5, units)
    own_level = 0.5 * random.standard_normal((units, signals))

    unit = np.repeat(np.arange(units), seen)
    cycle = np.arange(len(unit)) - (np.cumsum(seen) - seen)[unit] + 1
    regime = random.integers(regimes, size=len(unit))
    wear = np.expm1(bend[unit] * cycle / life[unit]) / np.expm1(bend[unit])
    deviation = own_level[unit] + wear[:, None] * effect[fault[unit]] + random.standard_normal((len(unit), signals))
    values = level[regime] + noise * deviation
    settings = duty[regime] * (1 + 0.002 * random.standard_normal((len(unit), 2)))

    names = "pump-" + pl.Series(np.arange(first_unit, first_unit + units)).cast(pl.String).str.zfill(4)
    readings = pl.DataFrame(
        {
            "unit": names.gather(unit),
            "cycle": cycle,
            "setting_load": settings[:, 0].round(2),
            "setting_speed": settings[:, 1].round(1),
        }
        | {f"sensor_{number + 1}": values[:, number].round(3) for number in range(signals)}
    )
    return SimulatedFleet(readings, pl.DataFrame({"unit": names, "rul": life - seen}))
