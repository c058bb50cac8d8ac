"""A table's tests as one or two sentences. Items are cells, numbered along the rows."""

from collections.abc import Iterator
from contextlib import suppress

import numpy as np
from scipy import special

from ...arrays import Floats, Ints
from ...errors import TwedaError
from ..findings import Finding
from ..formats import label_text, p_phrase
from ..powers import power_name
from .analysis import TwoWay
from .diagnostics import VARIANCE_MODELS, variance_regressions, variance_scores
from .tables import slope_tests

# The levels keep the chance of any finding on additive noise near 5%. The variance tests get a
# smaller one, since their χ² laws are too generous in the far tail.
_MEAN_LEVEL, _VARIANCE_LEVEL = 0.0075, 0.0005
_SCALE_TESTS = {
    "tukey": "Row and column effects do not simply add (Tukey's test",
    "atkinson": "Another scale would fit better (Atkinson's test",
    "fitted": "The spread changes with the level (score test",
}
_MEAN_TESTS = ("tukey", "row model", "column model", "johnson-graybill", "outlier")
_VARIANCE_TESTS = ("rows", "columns", "fitted")
_SIDES = ("Row", "Column")


def findings(fit: TwoWay) -> list[Finding]:
    p = _p_values(fit)
    if not p:
        exact = fit._fit.pattern.df > fit._imputed
        text = (
            "The table is exactly additive." if exact else "No residual df are left to test with."
        )
        return [Finding(text, stands_out=False)]
    small = _small(p)
    if not small:
        if fit._fit.model("tukey").df and not fit._fit.model("tukey").rss:
            return [Finding("The residuals are exactly row effect times column effect.")]
        text = f"Nothing stands out: the table is close to additive, allowing for {len(p)} tests."
        if (df := fit._fit.pattern.df - fit._imputed) < 8:
            text = f"Nothing stands out, but with only {df} residual df the tests can see little."
        return [Finding(text, stands_out=False)]
    found = list(_causes(fit, small)) or [*_patterns(fit, small), *_spreads(fit, small)]
    if not found:  # Only Atkinson's test is left, and Box-Cox has no better power to offer.
        return [Finding(f"{_SCALE_TESTS['atkinson']}, {p_phrase(small['atkinson'])}).")]
    # A row that does not follow the others also has more spread, which is no news.
    is_echo = len(found) > 1 and np.array_equal(found[0].items, found[1].items)  # type: ignore[arg-type]
    return found[: 1 if is_echo else 2]


def _p_values(fit: TwoWay) -> dict[str, float]:
    """Of the tests that are defined."""
    of_models = slope_tests(fit._fit, fit._imputed)[1]
    tests = dict(
        zip(_MEAN_TESTS, [*of_models, fit.decompose()._p_if_small, fit._outlier.p], strict=True)
    )
    # By Student's t, since the normal p of transformation_test() is too small in a small table.
    df = fit._fit.pattern.df - fit._imputed - 1
    tests["atkinson"] = 2 * special.stdtr(df, -abs(fit.transformation_test().statistic))
    # Two rows mirror each other's residuals, which the variance tests do not allow for.
    if min(fit._fit.values.shape) > 2:
        scores = dict(zip(VARIANCE_MODELS, variance_scores(fit._fit)[2], strict=True))
        tests |= {name: scores[name] for name in _VARIANCE_TESTS}
    return {name: float(p) for name, p in tests.items() if not np.isnan(p)}


def _small(p: dict[str, float]) -> dict[str, float]:
    return {
        name: value
        for name, value in p.items()
        if value < (_VARIANCE_LEVEL if name in _VARIANCE_TESTS else _MEAN_LEVEL)
    }


def _causes(fit: TwoWay, small: dict[str, float]) -> Iterator[Finding]:
    """One wild cell or the wrong scale sets off many tests. Say the cause, and what it leaves."""
    if "outlier" not in small:
        yield from filter(None, [_power(fit, small)])
        return
    i, j = fit._outlier.cell
    row, column, real = fit._sheet.rows[i], fit._sheet.columns[j], fit._real_fit
    excess = real.residuals[i, j] / (
        1 - np.broadcast_to(real.pattern.leverages(), real.values.shape)[i, j]
    )
    tamed = _small(_p_values(fit.replace({(row, column): real.values[i, j] - excess})))
    left = {name: p for name, p in small.items() if name in tamed}
    if min(left.get(name, 1) for name in _MEAN_TESTS[:4]) < small["outlier"] / 100:
        yield from filter(None, [_power(fit, left)])  # The cell is only a pattern's far corner.
        return
    power = None if "outlier" in left else _power(fit, left)
    if not (power and _is_cured(fit, power.power)):
        yield Finding(
            f"Cell {label_text(row)} × {label_text(column)} is far "
            f"{'higher' if excess > 0 else 'lower'} "
            f"than its row and column suggest (outlier test, {p_phrase(small['outlier'])}).",
            np.array([i * len(fit._sheet.columns) + j]),
        )
    # What another wild cell sets off will be clear once this one has been dealt with.
    yield from [power] if power else [] if "outlier" in left else _patterns(fit, left)


def _power(fit: TwoWay, small: dict[str, float]) -> Finding | None:
    names = [name for name in _SCALE_TESTS if name in small]
    # Mandel's slopes also set off these tests, but then fit far better than a power does.
    rival = min(small.get(name, 1) for name in _MEAN_TESTS[1:4])
    if not names or min(small[name] for name in names) > 100 * rival:
        return None
    with suppress(TwedaError):
        profile = fit.untransform().box_cox()
        if not profile.lower <= fit._power <= profile.upper and profile.suggested != fit._power:
            cure = "the original scale" if profile.suggested == 1 else power_name(profile.suggested)
            text = (
                f"{_SCALE_TESTS[names[0]]}, {p_phrase(small[names[0]])}). Box-Cox suggests {cure}."
            )
            return Finding(text, power=profile.suggested)
    return None


def _is_cured(fit: TwoWay, power: float | None) -> bool:
    return power is not None and "outlier" not in _small(_p_values(fit._at_power(power)))


def _patterns(fit: TwoWay, small: dict[str, float]) -> Iterator[Finding]:
    """The one kind of interaction that the evidence favours."""
    names = [name for name in _MEAN_TESTS[:4] if name in small]
    name = min(names, key=small.__getitem__, default=None)
    if name == "tukey":
        corners = np.abs(np.outer(fit._fit.row_effects, fit._fit.column_effects)).ravel()
        yield Finding(
            "The residuals follow row effect times column effect (Tukey's test, "
            f"{p_phrase(small[name])}).",
            np.flatnonzero(corners >= np.quantile(corners, 0.85)),
        )
    elif name == "johnson-graybill":
        yield _odd_line(fit, small[name])
    elif name:
        model = fit._fit.model(name.split()[0])
        side, slopes = (1, model.column_slopes) if name == "row model" else (0, model.row_slopes)
        slopes = slopes - slopes.mean()
        k = int(np.abs(slopes).argmax())
        yield Finding(
            f"{_name(fit, side, k)} responds {'more' if slopes[k] > 0 else 'less'} than the others "
            f"to the {_SIDES[1 - side].lower()} effects (Mandel's {name}, "
            f"{p_phrase(small[name])}).",
            _cells(fit, side, k),
        )


def _odd_line(fit: TwoWay, p: float) -> Finding:
    """The row or column that most dominates the first singular pair, if one does."""
    found = fit.decompose()

    def dominance(vector: Floats) -> tuple[float, float, int]:
        """The chance of so large an entry in a random direction, its share, and its position."""
        n, k = len(vector), int(np.abs(vector).argmax())
        share = min(vector[k] ** 2 * n / (n - 1), 1)
        return n * float(special.betainc((n - 2) / 2, 0.5, 1 - share)), share, k

    sides = [dominance(found._left[:, 0]), dominance(found._right[:, 0])]
    side = int(sides[1][0] < sides[0][0])
    chance, share, k = sides[side]
    test = f"(Johnson-Graybill, {p_phrase(p)})"
    if chance < 0.25 and share > 0.5:
        return Finding(
            f"{_name(fit, side, k)} does not follow the others {test}.", _cells(fit, side, k)
        )
    pattern = np.abs(np.outer(found._left[:, 0], found._right[:, 0])).ravel()
    return Finding(
        f"One pattern of interaction holds {found.statistic:.0%} of the residual variation {test}.",
        np.flatnonzero(pattern >= 0.6 * pattern.max()),
    )


def _spreads(fit: TwoWay, small: dict[str, float]) -> Iterator[Finding]:
    name = min(small.keys() & set(_VARIANCE_TESTS), key=small.__getitem__, default=None)
    if name is None:
        return
    test = f"(score test, {p_phrase(small[name])})"
    spread = variance_regressions(fit._fit)[name][1]
    if name == "fitted":
        widest = np.flatnonzero(spread.ravel() >= np.quantile(spread, 0.8))
        yield Finding(f"The spread changes with the level {test}.", widest)
        return
    side = _VARIANCE_TESTS.index(name)
    k = int(spread.max(axis=1 - side).argmax())
    yield Finding(
        f"{_name(fit, side, k)} has the most spread in its residuals {test}.", _cells(fit, side, k)
    )


def _name(fit: TwoWay, side: int, k: int) -> str:
    return f"{_SIDES[side]} {label_text((fit._sheet.rows, fit._sheet.columns)[side][k])}"


def _cells(fit: TwoWay, side: int, k: int) -> Ints:
    values = fit._fit.values
    return np.arange(values.size).reshape(values.shape).take([k], axis=side).ravel()
