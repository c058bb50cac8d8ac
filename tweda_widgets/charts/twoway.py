"""TWEDA's twelve plots, a biplot, profiles and the Box-Cox profile."""

from functools import partial
from string import ascii_uppercase
from typing import Any

import numpy as np

from ..arrays import Floats, Ints
from ..errors import one_of, whole
from ..stats.formats import label_text, short, shortened
from ..stats.powers import check_positive
from ..stats.twoway import TwoWay
from ..stats.twoway.diagnostics import constructed_variable, scaled_squares, variance_regressions
from ..stats.twoway.tables import slope_tests
from . import Kind
from .common import box_cox_figure, rankit_figure, straight, tested
from .figure import Axis, Coded, Figure, Labels, Layer, Lines, Link, Points, Rule, Segments
from .palette import GROUP_COLOURS

_LETTERS = ascii_uppercase
_MOST_LETTERS = 600
_RESIDUAL = Axis("Residual")
_SIDES = ("row", "column")


def _labels(result: TwoWay, side: int) -> list[Any]:
    return (result._sheet.rows, result._sheet.columns)[side].tolist()


def _letters(result: TwoWay, side: int) -> list[str]:
    """A, B, C, as in TWEDA; or the labels themselves, if those are letters too."""
    labels = [label_text(label) for label in _labels(result, side)[: len(_LETTERS)]]
    are_letters = all(label.isalpha() and len(label) <= 2 for label in labels)
    return labels if are_letters else list(_LETTERS[: len(labels)])


def _cells(result: TwoWay, x: Floats, y: Floats, lettered_by: int | None = None) -> Points:
    """A point for each cell, lettered by its row (0) or its column (1) where that can be read."""
    shape = result._sheet.values.shape
    x, y = (np.broadcast_to(v, shape).ravel() if v.ndim == 2 else v for v in (x, y))
    codes = np.indices(shape).reshape(2, -1)
    names = tuple(Coded.of(_labels(result, side), codes[side]) for side in (0, 1))
    letters = None
    if lettered_by is not None and shape[lettered_by] <= len(_LETTERS) and len(x) <= _MOST_LETTERS:
        letters = Coded(codes[lettered_by], _letters(result, lettered_by))
    return Points(x, y, names, Link(np.arange(len(x))), letters=letters)


def _lines(
    result: TwoWay, side: int, x: Floats, y: Floats, *, lettered: bool, group: int | None = None
) -> Points:
    """A point for each whole row or column."""
    r, c = result._sheet.values.shape
    link = Link(np.arange(c), c, r) if side else Link(np.arange(r) * c, 1, c)
    letters = Coded.of(_letters(result, side)) if lettered and len(x) <= len(_LETTERS) else None
    return Points(x, y, (Coded.of(_labels(result, side)),), link, group, letters, hollow=group == 1)


def _key(result: TwoWay, side: int, points: Points) -> str:
    labels = shortened([label_text(label) for label in _labels(result, side)[: len(_LETTERS)]])
    if points.letters is None or list(points.letters.texts) == labels:
        return ""
    pairs = [
        f"{letter}\u00a0=\u00a0{label}" for letter, label in zip(_LETTERS, labels[:8], strict=False)
    ]
    return ", ".join(pairs + ["…"] * (len(labels) > 8))


def fitted(result: TwoWay, *, fit: str = "means") -> Figure:
    effects = result._effects(fit)
    layers = Rule("y"), _cells(result, effects.fitted, effects.residuals)
    return Figure(Axis("Fitted value"), _RESIDUAL, layers, "Look for a curve or a fan.")


def tukey(result: TwoWay, *, fit: str = "means") -> Figure:
    effects = result._effects(fit)
    product = np.outer(effects.rows, effects.columns)
    slope = _tukey_slope(result) if fit == "means" else _median_slope(product, effects.residuals)
    caption = "The line is undefined: one set of effects is zero."
    if not np.isnan(slope):
        power = 1 - slope * effects.common if np.nanmin(result._sheet.values) > 0 else np.nan
        test = (
            tested("Tukey", slope_tests(result._fit, result._imputed)[1][0])
            if fit == "means"
            else ""
        )
        caption = f"{_suggestion(result, power) or f'Slope {short(slope, 2)}.'} {test}"
    layers = straight(product, slope), _cells(result, product, effects.residuals)
    return Figure(Axis("Row effect × column effect"), _RESIDUAL, layers, caption)


def _suggestion(result: TwoWay, power: float) -> str:
    if abs(power) > 4:
        return "No sensible power levels the line."
    which = "a further" if result._sheet.scales else "the"
    return "" if np.isnan(power) else f"Suggests {which} power {power:z.2f}."


def _tukey_slope(result: TwoWay) -> float:
    fit = result._fit
    if not fit.gain("additive", "tukey")[0]:
        return np.nan
    return float(
        fit.model("tukey").row_slopes @ fit.row_effects / (fit.row_effects @ fit.row_effects)
    )


def _median_slope(x: Floats, y: Floats) -> float:
    """The line through the origin with the least absolute error."""
    usable = (x != 0) & ~np.isnan(y)
    if not usable.any():
        return np.nan
    slopes = y[usable] / x[usable]
    order = np.argsort(slopes)
    weight = np.cumsum(np.abs(x[usable])[order])
    return float(slopes[order[np.searchsorted(weight, weight[-1] / 2)]])


def rankit(result: TwoWay, *, fit: str = "means") -> Figure:
    return rankit_figure(result._effects(fit).residuals.ravel(), partial(_cells, result))


def _by_effect(side: int, result: TwoWay, *, fit: str = "means") -> Figure:
    effects = result._effects(fit)
    x = effects.columns[None, :] if side else effects.rows[:, None]
    points = _cells(result, x, effects.residuals, lettered_by=1 - side)
    title = f"{_SIDES[side].capitalize()} effect"
    return Figure(Axis(title), _RESIDUAL, [Rule("y"), points], _key(result, 1 - side, points))


def transformation(result: TwoWay) -> Figure:
    check_positive(result._sheet.values, result._sheet.place)
    added, test = constructed_variable(result._fit), result.transformation_test()
    layers = straight(added, 1 - test.power), _cells(result, added, result._effects().residuals)
    caption = f"{_suggestion(result, test.power)} {tested('Atkinson', test.p)}"
    return Figure(Axis("Constructed variable"), _RESIDUAL, layers, caption)


def _spread(model: str, result: TwoWay) -> Figure:
    fit = result._fit
    x = fit.fitted if model == "fitted" else 1 + variance_regressions(fit)[model][1]
    title = "Fitted value" if model == "fitted" else f"Spread expected from {model}"
    p = result.variance_tests()["p"][model]
    layers = Rule("y", 1), _cells(result, x, scaled_squares(fit))
    caption = f"Look for a wedge. {tested('Score test', p)}"
    return Figure(Axis(title), Axis("Scaled residual²", zero=True), layers, caption)


def _singular(side: int, result: TwoWay, *, vector: int = 1) -> Figure:
    found = result.decompose()
    k = whole("vector", vector, 1, len(found._values)) - 1
    x = (result._fit.row_effects, result._fit.column_effects)[side]
    points = _lines(result, side, x, (found._left, found._right)[side][:, k], lettered=True)
    caption = "This singular value is zero, so it has no vector."
    if found._values[k]:
        caption = f"{found._shares[k]:.1%} of the residual SS. {_key(result, side, points)}"
    axes = Axis(f"{_SIDES[side].capitalize()} effect"), Axis(f"Singular vector {vector}")
    return Figure(*axes, [Rule("y"), points], caption)


def biplot(result: TwoWay) -> Figure:
    found = result.decompose()
    layers: list[Layer] = [Rule("x"), Rule("y")]
    for side, vectors in enumerate((found._left, found._right)):
        scores = np.zeros((2, len(vectors)))
        scores[: vectors.shape[1]] = np.nan_to_num(vectors[:, :2] * np.sqrt(found._values[:2])).T
        x, y = scores
        if side:
            layers.append(Segments(0 * x, 0 * y, x, y, group=1))
        layers.append(_lines(result, side, x, y, lettered=False, group=side))
        if len(x) <= 20:
            layers.append(
                Labels(
                    x,
                    y,
                    Coded.of(shortened(list(map(label_text, _labels(result, side))))),
                    "below" if side else "above",
                )
            )
    share = np.nansum(found._shares[:2])
    caption = f"{share:.1%} of the residual SS. A row far along a column's line is high there."
    return Figure(Axis("Component 1"), Axis("Component 2"), layers, caption, ("Rows", "Columns"))


def profiles(result: TwoWay, *, lines: str = "rows") -> Figure:
    side = ("rows", "columns").index(one_of("choice of lines", lines, ("rows", "columns")))
    values = result._sheet.values
    cells: Ints = np.arange(values.size).reshape(values.shape)
    across = (result._fit.column_effects, result._fit.row_effects)[side]
    order = np.argsort(across, kind="stable")
    cells = (cells.T if side else cells)[:, order]
    series, x = np.indices(cells.shape).reshape(2, -1)
    cells = cells.ravel()
    y, labels = values.ravel()[cells], _labels(result, side)
    group = series if len(labels) <= len(GROUP_COLOURS) else None
    codes = np.divmod(cells, values.shape[1])
    names = tuple(Coded.of(_labels(result, k), codes[k]) for k in (0, 1))
    layers = (
        Lines(x * 1.0, y, series, Link(cells), group, "faint" if group is None else "solid"),
        Points(x * 1.0, y, names, Link(cells), group),
    )
    levels = _labels(result, 1 - side)
    axis = Axis.of(f"{_SIDES[1 - side].capitalize()}s, by effect", [levels[k] for k in order])
    groups = () if group is None else tuple(shortened(list(map(label_text, labels))))
    return Figure(axis, Axis("Value"), layers, "Look for lines that are not parallel.", groups)


def box_cox(result: TwoWay, *, level: float = 0.95) -> Figure:
    """Of the original scale, whatever power is in force."""
    return box_cox_figure(
        (result.untransform() if result._sheet.scales else result).box_cox(level=level)
    )


KINDS = {
    "fitted": Kind("Residual vs fitted", fitted),
    "tukey": Kind("Residual vs Tukey", tukey),
    "rankit": Kind("Rankit", rankit),
    "row": Kind("Residual vs row", partial(_by_effect, 0)),
    "column": Kind("Residual vs column", partial(_by_effect, 1)),
    "transformation": Kind("Transformation score", transformation),
    "spread-row": Kind("Spread by row", partial(_spread, "rows")),
    "spread-column": Kind("Spread by column", partial(_spread, "columns")),
    "spread-both": Kind("Spread by both", partial(_spread, "rows + columns")),
    "spread-fitted": Kind("Spread vs fitted", partial(_spread, "fitted")),
    "singular-row": Kind("Singular vs row", partial(_singular, 0)),
    "singular-column": Kind("Singular vs column", partial(_singular, 1)),
    "biplot": Kind("Biplot", biplot),
    "profiles": Kind("Profiles", profiles),
    "box-cox": Kind("Box-Cox", box_cox),
}
