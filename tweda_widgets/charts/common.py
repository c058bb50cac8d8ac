"""Figures and captions that several analyses share."""

from collections.abc import Callable

import numpy as np
from scipy import special

from ..arrays import Floats
from ..stats.formats import p_phrase
from ..stats.powers import BoxCox, rankits
from .figure import Axis, Figure, Lines, Points, Rule, Segments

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
    caption = caption or "Normal errors lie near the line."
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
