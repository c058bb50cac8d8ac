"""A linear model in sum-to-zero coding, fitted by one QR decomposition of the cells."""

import math
from collections.abc import Mapping, Sequence
from functools import cached_property, reduce
from itertools import combinations
from typing import Any

import numpy as np
from scipy import linalg

from ...arrays import Floats, Ints, Mask
from ...errors import TwedaError, quoted
from ..terms import Term, term_label
from .cells import Cells

MOST_PARAMETERS = 3000
MOST_ENTRIES = 40_000_000
_ALIASED = 1e-9


class Model:
    """A covariate is a term of its own. Column 0 is the mean."""

    def __init__(self, cells: Cells, covariates: Sequence[Any], terms: Sequence[Term]) -> None:
        self.cells, self.covariates = cells, [(name,) for name in covariates]
        self.terms = [*self.covariates, *terms]
        self.sizes = {each.name: len(each.levels) for each in cells.factors}
        self.parts = _with_margins(terms)
        widths = [1] * len(covariates) + [sum(map(self._width, self.parts[term])) for term in terms]
        self._check_size(widths)
        ends = np.cumsum([1, *widths])
        self.columns = {
            t: np.arange(a, b) for t, a, b in zip(self.terms, ends, ends[1:], strict=False)
        }
        self.width = int(ends[-1])
        self._variables = [*range(1, len(covariates) + 1), self.width]
        self._coded = self.coding(
            {each.name: each.codes for each in cells.factors}, len(cells.counts)
        )
        stacked = self._stacked()
        self._scales = np.linalg.norm(stacked[:, :-1], axis=0)
        self._scales[self._scales == 0] = 1
        stacked[:, :-1] /= self._scales
        self.total = self._cleaned(float(stacked[:, -1] @ stacked[:, -1]))
        triangle = np.zeros((self.width + 1, self.width + 1))
        found = linalg.qr(stacked, mode="r", overwrite_a=True, check_finite=False)[0][
            : self.width + 1
        ]
        triangle[: len(found)] = found
        self._x, self._y = triangle[:, :-1], triangle[:, -1]
        self.is_full_rank = bool((np.abs(np.diag(triangle)[:-1]) > _ALIASED).all())
        self._fits: dict[frozenset[Term], tuple[int, Floats]] = {}
        rank, fitted = self._fit(self.terms)
        self.df = cells.n - rank
        self.rss = self._cleaned(float(np.sum((self._y - fitted) ** 2))) if self.df else 0.0

    def _width(self, term: Term) -> int:
        return math.prod(self.sizes[name] - 1 for name in term)

    def _check_size(self, widths: list[int]) -> None:
        total = 1 + sum(widths)
        if total > MOST_PARAMETERS or total * len(self.cells.counts) > MOST_ENTRIES:
            widest = self.terms[int(np.argmax(widths))]
            raise TwedaError(
                f"The model has {total:,} parameters on {len(self.cells.counts):,} cells, which "
                "is too "
                f"large; {quoted(term_label(widest))} alone has {max(widths):,}. Lower max_order, "
                "exclude "
                "that term, or check that no measurement is named as a factor."
            )

    def _cleaned(self, squares: float) -> float:
        return squares if squares > self.cells.n * self.cells.noise**2 else 0.0

    def coding(self, levels: Mapping[Any, Ints], count: int) -> Floats:
        """Rows of the model matrix at these levels, averaged over every other factor."""
        coded = np.zeros((count, self.width))
        coded[:, 0] = 1
        own = {
            name: (codes[:, None] == np.arange(self.sizes[name] - 1)) * 1.0
            - (codes == self.sizes[name] - 1)[:, None]
            for name, codes in levels.items()
        }
        for term, parts in self.parts.items():
            ends = np.cumsum([self._width(part) for part in parts])
            for part, columns in zip(parts, np.split(self.columns[term], ends[:-1]), strict=True):
                if all(name in own for name in part):
                    coded[:, columns] = reduce(_row_products, (own[name] for name in part))
        return coded

    def _stacked(self) -> Floats:
        """A matrix with the same cross-products as [X y] has over all the rows."""
        cells, count = self.cells, len(self.cells.counts)
        stacked = np.zeros((count + len(self._variables), self.width + 1), order="F")
        stacked[:count, :-1] = self._coded
        stacked[:count, self._variables] = cells.means - cells.centre
        stacked[:count] *= np.sqrt(cells.counts)[:, None]
        within = cells.products.sum(axis=0)
        lengths = np.sqrt(np.diag(within).clip(0))
        units = np.where(lengths > 0, lengths, 1)
        values, vectors = np.linalg.eigh(within / np.outer(units, units))
        values = np.where(values > 1e-14, values, 0)
        stacked[count:, self._variables] = np.sqrt(values)[:, None] * vectors.T * lengths
        return stacked

    def _fit(self, terms: Sequence[Term]) -> tuple[int, Floats]:
        """The rank of the model with these terms, and its projection of y."""
        key = frozenset(terms)
        if key not in self._fits:
            columns = np.concatenate([[0], *(self.columns[term] for term in terms)]).astype(int)
            if self.is_full_rank and columns.max() == len(columns) - 1:
                self._fits[key] = (
                    len(columns),
                    np.where(np.arange(len(self._y)) < len(columns), self._y, 0),
                )
            else:
                q, r, _ = linalg.qr(self._x[:, columns], mode="economic", pivoting=True)
                basis = q[:, np.abs(np.diag(r)) > _ALIASED]
                self._fits[key] = basis.shape[1], basis @ (self._y @ basis)
        return self._fits[key]

    def sum_of_squares(self, term: Term, ss_type: int) -> tuple[float, float]:
        """A term's df and sum of squares. With no df the sum is NaN; if not unique, both are."""
        above = [other for other in self.terms if set(term) < set(other)]
        columns = self.columns[term]
        if not len(columns):
            return 0, np.nan
        if self.is_full_rank and (ss_type == 3 or (ss_type == 2 and not above)):
            basis = linalg.qr(self.root[columns].T, mode="economic")[0]
            return len(columns), self._cleaned(float(np.sum((self._y[:-1] @ basis) ** 2)))
        others = [t for t in self.terms if t != term and not (ss_type == 2 and t in above)]
        base = self.terms[: self.terms.index(term)] if ss_type == 1 else others
        (low, without), (high, within) = self._fit(base), self._fit([*base, term])
        if ss_type == 3 and above and high - low < len(columns):
            return np.nan, np.nan
        return high - low, self._cleaned(
            float(np.sum((within - without) ** 2))
        ) if high > low else np.nan

    @cached_property
    def _inverse(self) -> tuple[Floats, Floats]:
        """A generalised inverse of the triangle, and the directions that the data cannot see."""
        square = self._x[:-1]
        if self.is_full_rank:
            return linalg.solve_triangular(square, np.eye(self.width)), np.zeros((self.width, 0))
        left, values, right = linalg.svd(square)
        rank = self.cells.n - self.df
        return (right[:rank].T / values[:rank]) @ left[:, :rank].T, right[rank:].T

    @cached_property
    def root(self) -> Floats:
        """The coefficients' covariance is σ² root rootᵀ."""
        return self._inverse[0] / self._scales[:, None]

    def predictions(self, coded: Floats) -> tuple[Floats, Floats, Floats]:
        """For rows of the model matrix: estimates, their covariance's root, and their blind parts.

        A combination of the rows is estimable when the same combination of the blind parts is zero.
        """
        root = coded @ self.root
        mean = self.cells.origin[-1] + self.cells.centre[-1]
        blind = (coded / self._scales * self._scales[0]) @ self._inverse[1]
        estimates = mean + root @ self._y[:-1]
        return np.where(np.abs(estimates) > self.cells.noise, estimates, 0.0), root, blind

    def grand_mean(self) -> float:
        estimate, _, blind = self.predictions(self.coding({}, 1))
        return float(estimate[0]) if is_estimable(blind[0]) else np.nan

    def leverages(self) -> Floats:
        """Of the rows in use."""
        rows, k = self.cells.rows, len(self.covariates)
        assert rows is not None
        of_cells, slopes = self._coded @ self.root, self.root[1 : k + 1]
        x = (rows.values - self.cells.centre)[:, :k]
        crossing = 2 * (of_cells @ slopes.T)[rows.cell] + x @ (slopes @ slopes.T)
        return (of_cells**2).sum(axis=1)[rows.cell] + (x * crossing).sum(axis=1)

    def residuals_of(self, y: Floats) -> Floats:
        """Of any response on the rows in use."""
        rows, k = self.cells.rows, len(self.covariates)
        assert rows is not None
        y, covariates = y - y.mean(), (rows.values - self.cells.centre)[:, :k]
        right = np.bincount(rows.cell, y) @ self._coded
        right[1 : k + 1] = y @ covariates
        coefficients = self.root @ (right @ self.root)
        return y - (self._coded @ coefficients)[rows.cell] - covariates @ coefficients[1 : k + 1]


def _row_products(a: Floats, b: Floats) -> Floats:
    return (a[:, :, None] * b[:, None]).reshape(len(a), -1)


def _with_margins(terms: Sequence[Term]) -> dict[Term, list[Term]]:
    """Each term, with any of its margins that the model lacks. So a + a:b nests b in a, as in R."""
    parts, placed = {}, set(terms)
    for term in terms:
        margins = (part for k in range(1, len(term)) for part in combinations(term, k))
        parts[term] = [term, *(part for part in margins if part not in placed)]
        placed.update(parts[term])
    return parts


def is_estimable(blind: Floats) -> Mask:
    return np.abs(blind).max(axis=-1, initial=0) < 1e-6
