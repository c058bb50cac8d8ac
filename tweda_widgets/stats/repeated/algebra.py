"""Factors, and comparisons on them, as Rouanet and Lépine define them.

A factor is given as one level for each observation: a column, a list, or a frame whose columns
together make the level.
"""

from typing import Any

import numpy as np
import pandas as pd
from numpy.typing import ArrayLike

from ...arrays import Floats, Ints
from ...errors import TwedaError, counted
from ...io.columns import Factor, factor
from ...io.options import Reading
from ...io.records import cell_labels, crossed
from ..result import Report
from . import spaces


def _factor(levels: Any) -> Factor:
    if isinstance(levels, Factor):
        return levels
    frame = (
        levels
        if isinstance(levels, pd.DataFrame)
        else pd.Series(levels).to_frame(getattr(levels, "name", None) or "level")
    )
    parts = [factor(frame, name, Reading()) for name in frame.columns]
    if not parts or not len(frame) or any((part.codes < 0).any() for part in parts):
        raise TwedaError(
            "A factor needs a level for every observation. Drop the rows that lack one."
        )
    return _product(*parts)


def _product(*factors: Factor) -> Factor:
    if len({len(each.codes) for each in factors}) > 1:
        raise TwedaError(
            "The factors must describe the same observations, but their lengths differ."
        )
    cell, levels = crossed(factors, len(factors[0].codes))
    return Factor(None, cell, cell_labels(factors, levels).to_flat_index())


def _counts(each: Factor) -> Floats:
    return np.bincount(each.codes).astype(float)


def is_nested(inner: Any, outer: Any) -> bool:
    """Whether each level of `inner` occurs with only one level of `outer`."""
    inner = _factor(inner)
    return len(_product(inner, _factor(outer)).levels) == len(inner.levels)


def is_crossed(a: Any, b: Any) -> bool:
    """Whether every level of `a` occurs with every level of `b`."""
    a, b = _factor(a), _factor(b)
    return len(_product(a, b).levels) == len(a.levels) * len(b.levels)


def is_orthogonal(a: Any, b: Any) -> bool:
    """Whether the counts are in proportion: n(a, b) = n(a) n(b) / n."""
    a, b = _factor(a), _factor(b)
    expected = np.outer(_counts(a), _counts(b)).ravel() if is_crossed(a, b) else None
    return expected is not None and bool((_counts(_product(a, b)) * len(a.codes) == expected).all())


class Comparison(Report):
    """A space of contrasts on a factor. With no `coefficients`, it is all of them.

    factor: a level for each observation.
    coefficients: a contrast, or one to a row, in the order of the factor's levels.

    `v + w` is the direct sum, and `v - w` the residual of w within v. Comparisons on different
    factors of the same observations are lifted to a common one as needed.
    """

    def __init__(self, factor: Any, coefficients: ArrayLike | None = None) -> None:
        self._factor = _factor(factor)
        self._counts = _counts(self._factor)
        size = len(self._counts)
        self._rows = (
            spaces.successive(size)
            if coefficients is None
            else coefficient_rows(coefficients, size)
        )
        for k in np.flatnonzero(~spaces.sums_to_zero(self._rows))[:1]:
            raise TwedaError(
                f"Contrast {k + 1} sums to {self._rows[k].sum():g}. Its coefficients must sum "
                "to zero."
            )

    @classmethod
    def _of(cls, factor: Factor, rows: Floats) -> "Comparison":
        made = cls.__new__(cls)
        made._factor, made._counts, made._rows = factor, _counts(factor), rows
        return made

    @property
    def coefficients(self) -> pd.DataFrame:
        """A basis, with one contrast to a row."""
        return pd.DataFrame(self._rows, columns=self._factor.levels.copy(), copy=True)

    @property
    def df(self) -> int:
        return len(spaces.orthonormal(self._rows, self._counts))

    def lift(self, finer: Any) -> "Comparison":
        """The same comparison on a factor that is nested in this one. Scalar products are kept."""
        finer = _factor(finer)
        if not is_nested(finer, self._factor):
            raise TwedaError(
                "A comparison lifts only to a factor nested in its own. Give both factors as one "
                "frame."
            )
        parent: Ints = np.zeros(len(finer.levels), int)
        parent[finer.codes] = self._factor.codes
        return self._of(finer, (self._rows / self._counts)[:, parent] * _counts(finer))

    def _beside(self, other: "Comparison") -> tuple["Comparison", Floats]:
        """This comparison and the other's rows, on the coarsest factor that carries both."""
        if not isinstance(other, Comparison):
            raise TwedaError(f"Expected another Comparison, not {type(other).__name__}.")
        a, b = self._factor, other._factor
        common = a if is_nested(a, b) else b if is_nested(b, a) else _product(a, b)
        return self.lift(common), other.lift(common)._rows

    def scalar_products(self, other: "Comparison") -> Floats:
        """Σ c d / n, for each contrast c of this basis and d of the other's."""
        mine, theirs = self._beside(other)
        return (mine._rows / mine._counts) @ theirs.T

    def is_orthogonal_to(self, other: "Comparison") -> bool:
        mine, theirs = self._beside(other)
        return spaces.are_orthogonal(mine._rows, theirs, mine._counts)

    def __add__(self, other: "Comparison") -> "Comparison":
        mine, theirs = self._beside(other)
        both = self._of(mine._factor, np.vstack([mine._rows, theirs]))
        if both.df < self.df + other.df:
            raise TwedaError(
                "The comparisons share a contrast, so they have no direct sum. Take that out "
                "of one."
            )
        return both

    def __sub__(self, other: "Comparison") -> "Comparison":
        mine, theirs = self._beside(other)
        if len(spaces.remainder(theirs, mine._rows, mine._counts)):
            raise TwedaError(
                "Only a part of a comparison can be taken from it, and this lies outside."
            )
        return self._of(mine._factor, spaces.remainder(mine._rows, theirs, mine._counts))

    def interaction(self, other: "Comparison") -> "Comparison":
        """The products of a contrast of each. The two factors must be crossed."""
        if not is_crossed(self._factor, other._factor):
            raise TwedaError(
                "An interaction needs crossed factors, but some pair of levels never occurs."
            )
        return self._of(_product(self._factor, other._factor), np.kron(self._rows, other._rows))

    def sum_of_squares(self, observations: ArrayLike) -> float:
        """By the method of contrasts: Σ (Σ c m)² / Σ (c² / n), over an orthogonal basis."""
        y = coefficient_rows(observations, len(self._factor.codes), "observation")[0]
        means = np.bincount(self._factor.codes, y - y.mean()) / self._counts
        return float(np.sum((spaces.orthonormal(self._rows, self._counts) @ means) ** 2))

    def _title(self) -> str:
        return f"Comparison with {self.df} df on {counted(len(self._counts), 'level')}"

    def _tables(self) -> dict[str, pd.DataFrame]:
        return {"": self.coefficients}


def coefficient_rows(given: Any, size: int, what: str = "level") -> Floats:
    """One row of finite numbers, or several."""
    try:
        rows = np.atleast_2d(np.array(given, dtype=float))
    except (TypeError, ValueError):
        rows = np.zeros((1, 0))
    if rows.ndim != 2 or rows.shape[1] != size or not np.isfinite(rows).all():
        raise TwedaError(
            f"Expected rows of {size} numbers, one for each {what}, with none missing."
        )
    return rows
