"""Figures and captions that several analyses share."""

from collections.abc import Callable

import numpy as np
import pandas as pd
from scipy import special

from ..arrays import Floats, Ints
from ..errors import whole
from ..stats.formats import label_text, p_phrase
from ..stats.modelled import Modelled
from ..stats.powers import BoxCox, rankits
from .figure import Axis, Coded, Figure, Lines, Link, Points, Rule, Segments

Scatter = Callable[[Floats, Floats], Points]
"""Makes named, linked points from their positions."""


def tested(name: str, p: float) -> str:
    """A test in a caption, or nothing if it is undefined."""
    return "" if np.isnan(p) else f"{name}: {p_phrase(p)}."


def straight(x: Floats, slope: float, intercept: float = 0.0) -> Lines:
    """A line over the range of x."""
    finite = x[np.isfinite(x)]
    ends = np.array([finite.min(), finite.max()]) if len(finite) else np.zeros(0)
    return Lines(ends, intercept + slope * ends, style="dashed")


def normal_scores(residuals: Floats) -> Floats:
    """Rankits, and NaN where a residual is."""
    known = ~np.isnan(residuals)
    scores = np.full(residuals.shape, np.nan)
    scores[known] = rankits(residuals[known])
    return scores


def rankit_figure(residuals: Floats, scatter: Scatter, caption: str = "") -> Figure:
    """Residuals against normal scores, with the line through their quartiles."""
    scores = normal_scores(residuals)
    low, high = np.nanquantile(residuals, [0.25, 0.75])
    line = straight(scores, (high - low) / (2 * special.ndtri(0.75)), (low + high) / 2)
    caption = caption or "Look for points far from the line."
    return Figure(Axis("Rankit"), Axis("Residual"), [line, scatter(scores, residuals)], caption)


def box_cox_figure(found: BoxCox) -> Figure:
    limits = np.array([found.lower, found.power, found.upper])
    limits[~np.isfinite(limits)] = np.nan
    cut = -float(special.chdtri(1, 1 - found.level)) / 2
    floor = np.full(3, found._heights.min())
    layers = (
        Rule("y", cut),
        Segments(limits, floor, limits, np.array([cut, 0, cut])),
        Lines(found._powers, found._heights),
    )
    return Figure(
        Axis("Power"),
        Axis("Log likelihood"),
        layers,
        found._title().removeprefix("Box-Cox ").capitalize() + ".",
    )


def sampled(residuals: Floats, size: int | None) -> tuple[Ints, str]:
    """The positions to draw, and a caption if they are not all.

    A tenth of a sample is the largest residuals, and the rest is drawn at random.
    """
    n = len(residuals)
    if size is None or n <= whole("sample", size, 10):
        return np.arange(n), ""
    extreme = np.argpartition(-np.abs(residuals), size // 10)[: size // 10]
    drawn = np.random.default_rng(0).choice(n, size, replace=False)
    others = drawn[~np.isin(drawn, extreme)][: size - len(extreme)]
    said = f"{size:,} of {n:,} rows, with the {len(extreme):,} largest residuals."
    return np.sort(np.append(extreme, others)), said


def row_points(result: Modelled, rows: Ints, x: Floats, y: Floats) -> Points:
    """A point for each of these rows of long data, named by its label and its levels."""
    records = result._records
    factors = [records.factor(name) for name in result._options["factors"][:4]]
    names = [Coded.of(factor.levels, factor.codes[rows]) for factor in factors]
    if not isinstance(records.labels, pd.MultiIndex):
        names.insert(0, Coded.of(f"row {label_text(label)}" for label in records.labels[rows]))
    return Points(x, y, tuple(names), Link(rows))
