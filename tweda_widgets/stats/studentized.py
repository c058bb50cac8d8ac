"""The studentized range, for many values at once.

The range of k normals is tabulated once, and then averaged over the law of s by the trapezoid
rule in log s, which converges very fast for a smooth integrand, at any df.
"""

from functools import cache, lru_cache

import numpy as np
from numpy.typing import ArrayLike
from scipy import optimize, special
from scipy.interpolate import CubicSpline

from ..arrays import Floats

_RANGES = np.append(np.arange(0, 10, 0.02), np.arange(10, 40.1, 0.25))
_STEP = 0.125
_LARGEST = np.arange(-8, 28, _STEP)
_CHUNK = 2000


@cache
def _log_within() -> Floats:
    """log P(another normal lies within each range of the largest, given that it is below it)."""
    below = np.exp(special.log_ndtr(_LARGEST - _RANGES[:, None]) - special.log_ndtr(_LARGEST))
    with np.errstate(divide="ignore"):
        return np.log1p(-below)


@lru_cache(maxsize=512)
def _log_range_tail(k: int) -> CubicSpline:
    density = (
        k * np.exp((k - 1) * special.log_ndtr(_LARGEST) - _LARGEST**2 / 2) / np.sqrt(2 * np.pi)
    )
    return CubicSpline(_RANGES, np.log(-np.expm1((k - 1) * _log_within()) @ density * _STEP))


@lru_cache(maxsize=64)
def _scales(df: float) -> tuple[Floats, Floats]:
    """Values of s, and their weights."""
    step = min(0.06, 0.5 / np.sqrt(2 * df))
    logs = np.arange(-40 / df - 10 / np.sqrt(2 * df), min(2.5, 10 / np.sqrt(2 * df)), step)
    weights = np.exp(df * (logs - np.expm1(2 * logs) / 2))
    return np.exp(logs), weights / weights.sum()


def range_sf(q: ArrayLike, k: int, df: float) -> Floats:
    """P(range of k means / their standard error > q). NaN stays NaN."""
    q = np.asarray(q, dtype=float)
    if k == 2:
        return 2 * special.stdtr(df, -q / np.sqrt(2))
    tail, (scales, weights) = _log_range_tail(k), _scales(df)
    parts = np.array_split(q.ravel(), q.size // _CHUNK + 1)
    found = [
        np.exp(tail(np.minimum(part[:, None] * scales, _RANGES[-1]))) @ weights for part in parts
    ]
    return np.concatenate(found).reshape(q.shape).clip(max=1)


@lru_cache(maxsize=4096)
def range_quantile(level: float, k: int, df: float) -> float:
    """The q that the studentized range stays below with probability `level`."""

    def excess(log_q: float) -> float:
        return float(range_sf(np.exp(log_q), k, df)) - (1 - level)

    return float(np.exp(optimize.brentq(excess, -40, 40, xtol=1e-12)))
