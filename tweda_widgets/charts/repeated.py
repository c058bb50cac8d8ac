"""Plots of repeated measures. A line or a point stands for its subject."""

from typing import Any

import numpy as np

from ..errors import whole
from ..stats.formats import label_text
from ..stats.repeated import RepeatedMeasures
from . import Kind
from .figure import Axis, Coded, Figure, Layer, Lines, Link, Points, Rule, Segments

_MOST_VERTICES = 40_000


def _groups(result: RepeatedMeasures) -> tuple[tuple[str, ...], str]:
    return tuple(map(label_text, result.groups)), ", ".join(
        map(label_text, result._options["between"])
    )


def profiles(result: RepeatedMeasures, *, subjects: bool = True) -> Figure:
    """Each group's means, with its subjects behind them."""
    summary, (groups, legend) = result._summary, _groups(result)
    width = summary.means.shape[1]
    layers: list[Layer] = []
    caption = "Look for lines that are not parallel."
    if subjects:
        count = min(len(summary.used), max(_MOST_VERTICES // width, 20))
        shown = np.linspace(0, len(summary.used) - 1, count).round().astype(int)
        who, x = np.repeat(summary.used[shown], width), np.tile(np.arange(width) * 1.0, count)
        y = result._people.values[summary.used[shown]].ravel()
        layers.append(Lines(x, y, who, Link(who), np.repeat(summary.group[shown], width), "faint"))
        caption = "Group means, with each subject behind."
        if count < len(summary.used):
            caption = f"Group means, with {count:,} of {len(summary.used):,} subjects."
    group, at = np.indices(summary.means.shape).reshape(2, -1)
    means, names = (
        summary.origin + summary.means.ravel(),
        (Coded(group, groups), Coded.of(result.treatments, at)),
    )
    layers += [
        Lines(at * 1.0, means, group, group=group),
        Points(at * 1.0, means, names, group=group),
    ]
    axis = Axis.of(", ".join(map(label_text, result._options["within"])), result.treatments)
    return Figure(
        axis, Axis(label_text(result._options["response"])), layers, caption, groups, legend or None
    )


def scores(result: RepeatedMeasures, *, within: Any = None, contrast: int = 1) -> Figure:
    """Each subject's score on one contrast of a treatment comparison. With none, its mean."""
    test, summary, (groups, legend) = result.test(within=within), result._summary, _groups(result)
    y = test.scores[whole("contrast", contrast, 1, len(test._within))].to_numpy()
    x = summary.group + np.random.default_rng(0).uniform(-0.2, 0.2, len(y))
    means, at = np.bincount(summary.group, y) / summary.sizes, np.arange(len(groups))
    names = (Coded.of(result._people.labels[summary.used]),)
    layers: list[Layer] = [Rule("y")] if test._is_contrast else []
    layers += [
        Segments(at - 0.35, means, at + 0.35, means, at),
        Points(x, y, names, Link(summary.used), summary.group),
    ]
    title = "Contrast score" if test._is_contrast else "Subject's mean"
    return Figure(
        Axis(legend, groups),
        Axis(title),
        layers,
        "A point is a subject; a bar, its group's mean.",
        groups,
        None,
    )


KINDS = {"profiles": Kind("Profiles", profiles), "scores": Kind("Subjects' scores", scores)}
