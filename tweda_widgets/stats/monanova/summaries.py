"""Judging a fitted transformation: degeneracy, the nearest power, and the minima found."""

from collections.abc import Sequence
from dataclasses import dataclass

import numpy as np
import pandas as pd
from scipy import optimize

from ...arrays import Floats
from ..formats import short
from ..powers import scaled_power
from ..result import Report
from .additive import AdditiveSpace
from .search import State

_CUTS = 100


def left_by_three_steps(values: Floats) -> float:
    """The share of the variance that the best step function with three levels leaves."""
    ordered = np.sort(values - values.mean())
    n, total = len(ordered), float(np.sum(ordered**2))
    if not total:
        return 0.0
    # A long series is cut only at evenly spaced ranks and at evenly spaced values.
    by_value = np.searchsorted(ordered, np.linspace(ordered[0], ordered[-1], _CUTS))
    cuts = np.unique(np.append(np.linspace(0, n, min(n + 1, _CUTS)).round().astype(int), by_value))
    sums = np.append(0, np.cumsum(ordered))[cuts]
    sizes = cuts - cuts[:, None]
    gains = np.where(sizes >= 0, (sums - sums[:, None]) ** 2 / np.maximum(sizes, 1), -np.inf)
    return max(1 - float((gains[0][:, None] + gains + gains[:, -1]).max()) / total, 0.0)


def is_degenerate(data: Floats, monotone: Floats) -> bool:
    """Whether the transformation has squeezed the data into two or three clusters."""
    left = left_by_three_steps(monotone)
    return left < 0.01 and left + 1e-12 < left_by_three_steps(data) / 10


@dataclass(frozen=True, repr=False)
class NearestPower(Report):
    """The `power` of the data that is closest to the monotone values, and its `r_squared`."""

    power: float
    r_squared: float

    @property
    def notes(self) -> tuple[str, ...]:
        reason = "No power is defined: a value is negative, or the transformation is flat."
        return (reason,) if np.isnan(self.power) else ()

    def _title(self) -> str:
        return f"Nearest power: {self.power:z.2f} (R² = {short(self.r_squared, 3)})"


def nearest_power(data: Floats, monotone: Floats) -> NearestPower:
    if data.min() < 0 or np.ptp(monotone) < 1e-9:
        return NearestPower(np.nan, np.nan)
    with np.errstate(divide="ignore"):
        logs = np.log(data) - np.log(data[data > 0]).mean()

    def misfit(power: float) -> float:
        with np.errstate(all="ignore"):
            return float(
                np.nan_to_num(
                    1 - np.corrcoef(scaled_power(logs, power), monotone)[0, 1] ** 2, nan=1
                )
            )

    grid = np.linspace(-4 if data.min() > 0 else 0.01, 4, 17)
    k = int(np.argmin([misfit(power) for power in grid]))
    found = optimize.minimize_scalar(misfit, bounds=(grid[max(k - 1, 0)], grid[min(k + 1, 16)]))
    return NearestPower(float(found.x), 1 - float(found.fun))


def distinct_minima(space: AdditiveSpace, ends: Sequence[tuple[State, bool]]) -> pd.DataFrame:
    """Group the starts' best states, each with whether it converged, lowest stress first."""
    groups: list[list[int]] = []
    for k in sorted(range(len(ends)), key=lambda k: ends[k][0].line.stress):
        state = ends[k][0]
        for group in groups:
            lowest = ends[group[0]][0]
            close = state.line.stress - lowest.line.stress < 0.01
            if close and space.dot(state.utilities, lowest.utilities) > 0.97:
                group.append(k)
                break
        else:
            groups.append([k])
    rows = [
        (ends[g[0]][0].line.stress, len(g), min(g) + 1, any(ends[k][1] for k in g)) for g in groups
    ]
    index = pd.RangeIndex(1, len(rows) + 1, name="minimum")
    return pd.DataFrame(rows, index, ["stress", "starts", "first start", "converged"])
