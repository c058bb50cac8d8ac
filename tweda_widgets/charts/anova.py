"""Plots of a multifactor ANOVA. With many rows, each draws a sample that keeps the extremes."""

from dataclasses import replace
from typing import Any

import numpy as np

from ..arrays import Floats, Ints
from ..errors import TwedaError, listed, number, one_of
from ..io.columns import Factor
from ..stats.anova import Anova
from ..stats.anova.comparisons import METHODS, STEPWISE
from ..stats.formats import label_text
from ..stats.powers import power_name
from ..stats.terms import Term, parse_term, term_label
from . import Kind
from .common import box_cox_figure, rankit_figure, row_points, sampled, tested
from .figure import Axis, Coded, Figure, Labels, Layer, Lines, Points, Rule, Segments

SAMPLE = 2000
_MOST_PAIRS = 21
_RESIDUAL = Axis("Residual")


def _response(result: Anova) -> str:
    name, power = label_text(result._options["response"]), result._options["power"]
    return name if power == 1 else f"{name} ({power_name(power).removeprefix('the ')})"


def _term(result: Anova, term: Any, order: int = 1) -> Term:
    """The term named, or the model's first of that order."""
    names = result._options["factors"]
    if term is not None:
        return parse_term(term, names)
    terms = result._model.terms[len(result._model.covariates) :]
    return next((t for t in terms if len(t) == order), tuple(names[:order]))


def _factor(result: Anova, factor: Any) -> Factor:
    names = result._options["factors"]
    return result._cells.factors[
        0 if factor is None else names.index(one_of("factor", factor, names))
    ]


def _by_row(result: Anova, sample: int | None, x: Floats, y: Floats) -> tuple[Points, str]:
    shown, said = sampled(result._residuals, sample)
    return row_points(result, result._rows.positions[shown], x[shown], y[shown]), said


def _jittered(codes: Ints, jitter: float) -> Floats:
    return codes + number("jitter", jitter, 0, 0.5) * np.random.default_rng(0).uniform(
        -1, 1, len(codes)
    )


def scatter(
    result: Anova, *, factor: Any = None, jitter: float = 0.15, sample: int | None = SAMPLE
) -> Figure:
    by, rows = _factor(result, factor), result._rows
    y = result._cells.origin[-1] + rows.values[:, -1]
    points, said = _by_row(result, sample, _jittered(by.codes[rows.cell], jitter), y)
    return Figure(
        Axis.of(by.name, by.levels),
        Axis(_response(result)),
        [points],
        said or "The data, jittered sideways." * bool(jitter),
    )


def residuals_level(
    result: Anova, *, factor: Any = None, jitter: float = 0.15, sample: int | None = SAMPLE
) -> Figure:
    by = _factor(result, factor)
    points, said = _by_row(
        result, sample, _jittered(by.codes[result._rows.cell], jitter), result._residuals
    )
    return Figure(
        Axis.of(by.name, by.levels),
        _RESIDUAL,
        [Rule("y"), points],
        said or "Look for unequal spreads.",
    )


def residuals_fitted(result: Anova, *, sample: int | None = SAMPLE) -> Figure:
    points, said = _by_row(result, sample, result._fitted, result._residuals)
    return Figure(
        Axis("Fitted value"),
        _RESIDUAL,
        [Rule("y"), points],
        said or "Look for a curve or a fan.",
    )


def residuals_order(result: Anova, *, sample: int | None = SAMPLE) -> Figure:
    points, said = _by_row(result, sample, result._rows.positions + 1.0, result._residuals)
    return Figure(
        Axis("Row number", whole=True),
        _RESIDUAL,
        [Rule("y"), points],
        said or "Look for a trend or a cycle.",
    )


def rankit(result: Anova, *, sample: int | None = SAMPLE) -> Figure:
    said = sampled(result._residuals, sample)[1]
    return rankit_figure(result._residuals, lambda x, y: _by_row(result, sample, x, y)[0], said)


def graphical_anova(result: Anova, *, sample: int | None = SAMPLE) -> Figure:
    """Hunter's plot: each factor's effects, scaled to compare with the residuals below them."""
    table = result.table()
    terms = [t for t in result._model.terms[len(result._model.covariates) :] if len(t) == 1]
    layers: list[Layer] = [Rule("x")]
    for k, term in enumerate(terms):
        means = result._means(term)
        scale = (
            result._model.df * means.counts / (max(len(means.counts) - 1, 1) * means.counts.mean())
        )
        x, y = (means.values - result.mean) * np.sqrt(scale), np.full(len(scale), k * 1.0)
        layers.append(Points(x, y, (Coded.of(means.labels),), hollow=True))
        if len(x) <= 8:
            above = np.argsort(np.argsort(x)) % 2 == 0
            layers += [
                Labels(
                    np.where(above == up, x, np.nan),
                    y,
                    Coded.of(means.labels),
                    "above" if up else "below",
                )
                for up in (True, False)
            ]
    points, said = _by_row(
        result,
        sample,
        result._residuals,
        _jittered(np.full(len(result._residuals), len(terms)), 0.25),
    )
    names = [label_text(term[0]) for term in terms]
    tests = " ".join(
        tested(name, table["p"][term_label(term)]) for name, term in zip(names, terms, strict=True)
    )
    axis = Axis("", (*names, "residuals"), reverse=True)
    return Figure(Axis("Scaled effect"), axis, [*layers, points], f"{tests} {said}".strip())


def _interval_caption(interval: str | None, level: float) -> str:
    if interval is None:
        return ""
    if interval == "confidence":
        return f"{level * 100:g}% confidence intervals."
    return f"{level * 100:g}% {METHODS[interval]}: a gap means a difference."


def _means_figure(result: Anova, term: Term, interval: str | None, level: float) -> Figure:
    """The first factor is on the axis, and there is a line for each combination of the rest."""
    table = result.means(term, interval=interval or "confidence", level=level)
    means = result._means(term)
    count = len(table) // means.shape[0]
    order = np.arange(len(table)).reshape(-1, count).T.ravel()
    series = np.repeat(np.arange(count), means.shape[0])
    x = means.codes[0][order] + (series - (count - 1) / 2) * min(0.08, 0.4 / count) * bool(interval)
    y, low, high = table[["mean", "lower", "upper"]].to_numpy()[order].T
    group = series if len(term) > 1 else None
    layers: list[Layer] = [Lines(x, y, series, group=series)] if len(term) > 1 else []
    layers += [Segments(x, low, x, high, group)] if interval else []
    layers.append(Points(x, y, (Coded.of(table.index[order]),), group=group))
    groups = tuple(label_text(label[1:]) for label in table.index[:count]) if len(term) > 1 else ()
    caption = _interval_caption(interval, level) or "Look for lines that are not parallel." * (
        len(term) > 1
    )
    if not means.estimable.all():
        caption = f"No estimate at {listed(means.labels[~means.estimable], 3)}. {caption}"
    axes = Axis.of(term[0], means.factors[0].levels), Axis(f"Mean {_response(result)}")
    return Figure(*axes, layers, caption, groups, ", ".join(map(label_text, term[1:])))


def means(
    result: Anova, *, term: Any = None, interval: str | None = "confidence", level: float = 0.95
) -> Figure:
    return _means_figure(result, _term(result, term), interval, level)


def interaction(
    result: Anova,
    *,
    term: Any = None,
    axis: Any = None,
    interval: str | None = None,
    level: float = 0.95,
) -> Figure:
    """`axis` is the factor on the horizontal axis: by default, the one with the most levels."""
    names = _term(result, term, order=2)
    if len(names) < 2:
        raise TwedaError("An interaction plot needs a term of two or more factors, such as 'a:b'.")
    axis = (
        max(names, key=result._model.sizes.__getitem__)
        if axis is None
        else one_of("factor of the term", axis, names)
    )
    return _means_figure(result, (axis, *(name for name in names if name != axis)), interval, level)


def comparisons(
    result: Anova,
    *,
    term: Any = None,
    method: str = "tukey",
    level: float = 0.95,
    within: Any = None,
) -> Figure:
    every = result.compare(_term(result, term), method=method, level=level, within=within).pairs
    pairs = every.iloc[np.sort(np.argsort(every["p"].to_numpy(), kind="stable")[:_MOST_PAIRS])]
    names = [
        f"{''.join(f'{label_text(level)}: ' for level in family)}{label_text(first)} − "
        f"{label_text(second)}"
        for *family, first, second in pairs.index
    ]
    x, half, y = (
        pairs["difference"].to_numpy(),
        pairs["half_width"].to_numpy(),
        np.arange(len(pairs)) * 1.0,
    )
    clear = pairs["significant"].to_numpy()
    points = Points(x, y, (Coded.of(names),), group=clear * 1)
    layers = (
        Rule("x"),
        Segments(x - half, y, x + half, y, clear * 1),
        replace(points, x=np.where(clear, x, np.nan)),
        replace(points, x=np.where(clear, np.nan, x), hollow=True),
    )
    bars = "critical differences" if method in STEPWISE else "intervals"
    caption = f"Filled: significant. {level * 100:g}% {METHODS[method]} {bars}."
    if len(pairs) < len(every):
        caption = f"The {len(pairs)} clearest of {len(every):,} pairs. {caption}"
    return Figure(
        Axis("Difference", zero=True),
        Axis("", tuple(names), reverse=True),
        layers,
        caption,
        ("not significant", "significant"),
        None,
    )


def box_cox(result: Anova, *, level: float = 0.95) -> Figure:
    return box_cox_figure(result.box_cox(level=level))


KINDS = {
    "scatter": Kind("Data by factor", scatter),
    "graphical-anova": Kind("Graphical ANOVA", graphical_anova),
    "means": Kind("Means", means),
    "interaction": Kind("Interaction", interaction),
    "comparisons": Kind("Differences", comparisons),
    "residuals-level": Kind("Residual vs level", residuals_level),
    "residuals-fitted": Kind("Residual vs fitted", residuals_fitted),
    "residuals-order": Kind("Residual vs row", residuals_order),
    "rankit": Kind("Rankit", rankit),
    "box-cox": Kind("Box-Cox", box_cox),
}
