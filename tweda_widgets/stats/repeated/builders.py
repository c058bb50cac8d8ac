"""The paper's preliminary program: the usual comparisons, named by factor and level."""

from collections.abc import Callable, Iterable, Mapping
from dataclasses import dataclass
from functools import partial, reduce
from typing import Any

import numpy as np
import pandas as pd

from ...arrays import Floats
from ...errors import TwedaError, listed, quoted, whole
from ...io.columns import position
from ...io.numerals import parse
from ...io.options import as_list
from ..formats import label_text
from ..recipe import Call, given
from ..terms import Term, parse_term, term_label
from . import spaces
from .algebra import coefficient_rows
from .side import Side

_DEGREES = ("linear", "quadratic", "cubic", "quartic")


@dataclass(frozen=True, repr=False)
class Builder:
    """A comparison that becomes coefficients once it meets a design. Its repr is its Python."""

    _call: Call
    _name: str
    _on_cells: Callable[[Side], Floats]
    _on_levels: Callable[[Side], tuple[Term, Floats]] | None = None
    """Its coefficients on the levels of its own factors, which an interaction multiplies."""

    def __repr__(self) -> str:
        return self._call.source()

    def __reduce__(self) -> tuple[Any, ...]:
        return partial(
            globals()[self._call.name.rpartition(".")[2]], **self._call.options
        ), self._call.args

    def __eq__(self, other: object) -> bool:
        return isinstance(other, Builder) and repr(self) == repr(other)

    def __hash__(self) -> int:
        return hash(repr(self))


def _call(name: str, *args: Any, **options: Any) -> Call:
    return Call(f"tw.contrasts.{name}", args, given(**options))


def _of_levels(call: Call, name: str, on_levels: Callable[[Side], tuple[Term, Floats]]) -> Builder:
    return Builder(call, name, lambda side: side.lift(*on_levels(side)[::-1]), on_levels)


def _of_factor(
    call: Call, factor: Any, name: str, rows: Callable[[pd.Index, Floats], Floats]
) -> Builder:
    """`rows` takes the factor's levels and their weights."""
    return _of_levels(
        call,
        f"{label_text(factor)} {name}".strip(),
        lambda side: (
            (side.factor(factor).name,),
            rows(side.factor(factor).levels, side.level_weights(factor)),
        ),
    )


def _mean_of(chosen: Iterable[Any], levels: pd.Index, weights: Floats) -> Floats:
    row = np.zeros(len(levels))
    places = [position(levels, level, "level") for level in chosen]
    row[places] = weights[places]
    if not row.any():
        raise TwedaError(f"Name at least one level that occurs, of {listed(levels)}.")
    return row / row.sum()


def main_effect(factor: Any) -> Builder:
    """Every contrast among a factor's levels."""
    whole_effect = _of_factor(
        _call("main_effect", factor), factor, "", lambda levels, _: spaces.successive(len(levels))
    )
    return Builder(
        whole_effect._call,
        whole_effect._name,
        lambda side: side.effect((side.factor(factor).name,)),
        whole_effect._on_levels,
    )


def interaction(*parts: Any) -> Builder:
    """Of factors, or of comparisons on different factors: interaction("a", polynomial("b", 1))."""
    built = [part if isinstance(part, Builder) else main_effect(part) for part in parts]
    if len(parts) < 2 or any(part._on_levels is None for part in built):
        raise TwedaError(
            "An interaction needs two or more factors or comparisons. Put within() around it, not "
            "inside."
        )

    def on_levels(side: Side) -> tuple[Term, Floats]:
        terms, rows = zip(
            *(part._on_levels(side) for part in built if part._on_levels), strict=True
        )
        return parse_term([name for term in terms for name in term], side.names), reduce(
            np.kron, rows
        )

    made = _of_levels(
        _call("interaction", *parts), " × ".join(part._name for part in built), on_levels
    )
    if any(isinstance(part, Builder) for part in parts):
        return made
    return Builder(
        made._call,
        made._name,
        lambda side: side.effect(parse_term(list(parts), side.names)),
        on_levels,
    )


def versus(factor: Any, first: Any, second: Any) -> Builder:
    """One level less another, or the mean of a list of levels less that of another list."""
    ones, others = as_list(first), as_list(second)

    def rows(levels: pd.Index, weights: Floats) -> Floats:
        a, b = _mean_of(ones, levels, weights), _mean_of(others, levels, weights)
        if (a * b).any():
            raise TwedaError(
                f"The level {listed(levels[a * b > 0])} stands on both sides. Keep it on one."
            )
        return (a - b)[None]

    name = " vs ".join(", ".join(map(label_text, side)) for side in (ones, others))
    return _of_factor(_call("versus", factor, first, second), factor, name, rows)


def control(factor: Any, level: Any) -> Builder:
    """Each other level less the control."""

    def rows(levels: pd.Index, _: Floats) -> Floats:
        k, each = position(levels, level, "level"), np.eye(len(levels))
        return np.delete(each - each[k], k, axis=0)

    return _of_factor(_call("control", factor, level), factor, f"against {label_text(level)}", rows)


def helmert(factor: Any, level: Any = None) -> Builder:
    """Each level, or just `level`, less the mean of those before it. These are orthogonal."""

    def rows(levels: pd.Index, weights: Floats) -> Floats:
        steps = range(1, len(levels)) if level is None else [position(levels, level, "level")]
        if 0 in steps:
            raise TwedaError(f"No level comes before {quoted(level)}. Choose a later one.")
        return np.array(
            [np.eye(len(levels))[k] - _mean_of(levels[:k], levels, weights) for k in steps]
        )

    name = "Helmert" if level is None else f"{label_text(level)} vs earlier"
    return _of_factor(_call("helmert", factor, *[level] * (level is not None)), factor, name, rows)


def polynomial(
    factor: Any, degree: int | Iterable[int] = 1, *, spacing: Iterable[float] | None = None
) -> Builder:
    """Trends of these degrees. A linear trend's estimate is the slope for one unit of the factor.

    Levels that are numbers or dates keep their own spacing, and others are evenly spaced.
    """
    degrees = [whole("degree", each, 1) for each in as_list(degree)]
    spaced = None if spacing is None else list(spacing)

    def rows(levels: pd.Index, weights: Floats) -> Floats:
        x = _positions(levels) if spaced is None else coefficient_rows(spaced, len(levels))[0]
        most = len(np.unique(x[weights > 0])) - 1
        if not degrees or max(degrees) > most:
            raise TwedaError(
                f"{quoted(factor)} allows trends of degree 1 to {most}. Choose among those."
            )
        x, unit = (x - x.mean()) / np.ptp(x), np.ptp(x)
        found = [np.ones(len(x))]
        for _ in range(max(degrees)):
            monic = x * found[-1]
            for earlier in found * 2:  # A second pass keeps high degrees orthogonal.
                monic = monic - earlier * (weights * earlier @ monic) / (weights @ earlier**2)
            found.append(monic)
        return np.array([weights * found[k] / (weights @ found[k] ** 2) / unit**k for k in degrees])

    name = ", ".join(_DEGREES[k - 1] if k <= len(_DEGREES) else f"degree {k}" for k in degrees)
    shown = degrees[0] if len(degrees) == 1 else degrees
    return _of_factor(_call("polynomial", factor, shown, spacing=spaced), factor, name, rows)


def _positions(levels: pd.Index) -> Floats:
    if levels.dtype.kind in "mM":
        return np.asarray((levels - levels.min()) / pd.Timedelta(days=1), dtype=float)
    numbers = np.array([parse(level, ".") for level in levels.tolist()])
    return np.arange(len(levels), dtype=float) if np.isnan(numbers).any() else numbers


def coefficients(factor: Any, *contrasts: Mapping[Any, float]) -> Builder:
    """Contrasts by label, such as {"low": -1, "high": 1}. A level not named gets 0.

    With None for the factor, the labels are those of the groups or the treatments.
    """
    if not contrasts or not all(isinstance(each, Mapping | pd.Series) for each in contrasts):
        raise TwedaError("Give each contrast as a dictionary from level to coefficient.")
    copied = [dict(each.items()) for each in contrasts]

    def rows(levels: pd.Index, _: Floats) -> Floats:
        found = np.zeros((len(copied), len(levels)))
        for row, each in zip(found, copied, strict=True):
            row[[position(levels, level, "level") for level in each]] = coefficient_rows(
                list(each.values()), len(each)
            )[0]
        return _checked(found, lambda row: np.count_nonzero(row) == 1 and row.sum() == 1)

    call = _call("coefficients", factor, *copied)
    if factor is None:
        return Builder(call, "contrast", lambda side: rows(side.labels, side.weights))
    return _of_factor(call, factor, "contrast", rows)


def at(levels: Mapping[Any, Any]) -> Builder:
    """One level, such as {"age": 14}, with no contrast: the other side is compared there."""
    return within(None, levels)


def within(comparison: Any, levels: Mapping[Any, Any]) -> Builder:
    """A term or a comparison at one level of other factors: within("hour", {"phase": "post"})."""
    if not isinstance(levels, Mapping) or not levels:
        raise TwedaError("Give the level as a dictionary, such as {'phase': 'post'}.")
    levels = dict(levels)
    where = ", ".join(f"{label_text(name)} {label_text(level)}" for name, level in levels.items())
    call = _call("at", levels) if comparison is None else _call("within", comparison, levels)
    name = where if comparison is None else f"{describe(comparison)} within {where}"
    return Builder(call, name, lambda side: resolve(comparison, side.only(levels)))


def is_term(asked: Any) -> bool:
    if isinstance(asked, tuple | list):
        return bool(asked) and all(isinstance(part, str) for part in asked)
    return isinstance(asked, str | int)


def describe(asked: Any) -> str:
    """A few words for one side of a comparison."""
    if isinstance(asked, Builder):
        return asked._name
    if is_term(asked):
        return term_label(asked) if isinstance(asked, tuple | list) else str(asked)
    return "" if asked is None else "typed contrast"


def resolve(asked: Any, side: Side) -> Floats:
    """One side of a comparison, in any of its forms, as rows of coefficients on the cells."""
    if asked is None:
        return side.average()
    if not side.factors and (isinstance(asked, Builder) or is_term(asked)):
        raise TwedaError("There is only one group, so leave between as None.")
    if isinstance(asked, Builder):
        rows = asked._on_cells(side)
    elif is_term(asked):
        rows = side.effect(parse_term(asked, side.names, f"factor of the {side.what}s"))
    else:
        rows = _checked(coefficient_rows(asked, len(side.weights), side.what), side.picks)
        picking = ~spaces.sums_to_zero(rows)
        rows[picking] *= side.weights
        rows[picking] /= rows[picking].sum(axis=1, keepdims=True)
    if not rows.any():
        raise TwedaError(
            f"That comparison on the {side.what}s has no df. Give a coefficient other than 0, or "
            "a factor with two levels."
        )
    return rows[rows.any(axis=1)]


def _checked(rows: Floats, picks: Callable[[Floats], bool]) -> Floats:
    for k in np.flatnonzero(~spaces.sums_to_zero(rows)):
        if not picks(rows[k]):
            raise TwedaError(
                f"The coefficients of contrast {k + 1} sum to {rows[k].sum():.6g}. They must "
                "sum to "
                "zero, or pick a level with 1 there and 0 elsewhere."
            )
    return rows
