"""Least squares monotone regressions on data that is already in ascending order."""

from collections.abc import Callable
from typing import TypeAlias

import numpy as np
from scipy import optimize
from scipy.interpolate import BSpline

from ...arrays import Floats

Regression: TypeAlias = Callable[[Floats], Floats]


def primary(data: Floats) -> Regression:
    """Tied data may take different values, so each tie is first put in the order of the fit."""
    block = np.cumsum(np.append(0, np.diff(data) > 0))
    tied = np.flatnonzero(np.bincount(block)[block] > 1)
    spacing = 4.0 * block[tied]

    def regress(fitted: Floats) -> Floats:
        if not len(tied):
            return optimize.isotonic_regression(fitted).x
        order, within = np.arange(len(data)), fitted[tied]
        order[tied] = tied[np.argsort(spacing + within / (np.abs(within).max() or 1))]
        monotone = np.empty(len(data))
        monotone[order] = optimize.isotonic_regression(fitted[order]).x
        return monotone

    return regress


def secondary(data: Floats) -> Regression:
    """Tied data must take one value, so each tie is first pooled."""
    _, starts, sizes = np.unique(data, return_index=True, return_counts=True)

    def regress(fitted: Floats) -> Floats:
        means = np.add.reduceat(fitted, starts) / sizes
        return np.repeat(optimize.isotonic_regression(means, weights=sizes).x, sizes)

    return regress


def spline(data: Floats, knots: int) -> Regression:
    """A rising quadratic spline, with its knots at equally spaced quantiles of the data."""
    x = (data - data[0]) / (data[-1] - data[0])
    inner = np.unique(np.quantile(x, np.arange(1, knots + 1) / (knots + 1)))
    every = np.concatenate([[0.0] * 3, inner[(inner > 0) & (inner < 1)], [1.0] * 3])
    bumps = BSpline.design_matrix(x, every, 2).toarray()
    # Sums of the B-splines from the right all rise, so any positive mixture of them does.
    ramps = np.cumsum(bumps[:, ::-1], axis=1)[:, :-1]
    ramps -= ramps.mean(axis=0)
    basis, triangle = np.linalg.qr(ramps)

    def regress(fitted: Floats) -> Floats:
        return ramps @ optimize.nnls(triangle, fitted @ basis, maxiter=100 * len(every))[0]

    return regress
