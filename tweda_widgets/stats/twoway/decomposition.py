"""The singular value decomposition of the additive residuals, and the tests built on it."""

from functools import cached_property

import numpy as np
import pandas as pd

from ...arrays import Floats
from ..formats import p_phrase, short
from ..result import Report
from .largest_share import is_unremarkable, largest_share_p
from .models import AdditiveFit
from .share_laws import lbi_p, tusell_p


class Decomposition(Report):
    """R = Σ d w u′, largest first, with Johnson and Graybill's `statistic` and `p`.

    Vectors are columns, numbered from 1. A vector whose singular value is zero is NaN.
    """

    def __init__(
        self, fit: AdditiveFit, rows: pd.Index, columns: pd.Index, like: "Decomposition | None"
    ) -> None:
        self._rows, self._columns = rows, columns
        self._size, self._df = sorted(side - 1 for side in fit.residuals.shape)
        left, values, right = np.linalg.svd(fit.residuals, full_matrices=False)
        left, values, right = left[:, : self._size], values[: self._size], right[: self._size].T
        real = values**2 > fit.pattern.n * fit.noise**2
        # Each row vector's largest entry is made positive, unless there is a pair to stay close to.
        signs = np.sign(left[np.abs(left).round(12).argmax(axis=0), np.arange(self._size)])
        if like is not None and (like._left.shape, like._right.shape) == (left.shape, right.shape):
            closeness = np.nan_to_num((left * like._left).sum(axis=0))
            signs = np.where(closeness == 0, signs, np.sign(closeness))
        signs = np.where(real, signs, np.nan)
        self._left: Floats = left * signs
        self._right: Floats = right * signs
        self._values: Floats = np.where(real, values, 0.0)
        self._shares = self._values**2 / ((self._values**2).sum() or np.nan)
        self._testable = self._size > 1 and bool(real.any())

    @property
    def _numbers(self) -> pd.Index:
        return pd.RangeIndex(1, self._size + 1, name="vector")

    @property
    def singular_values(self) -> "pd.Series[float]":
        return pd.Series(self._values, self._numbers, name="singular value", copy=True)

    @property
    def row_vectors(self) -> pd.DataFrame:
        return pd.DataFrame(self._left, self._rows.copy(), self._numbers, copy=True)

    @property
    def column_vectors(self) -> pd.DataFrame:
        return pd.DataFrame(self._right, self._columns.copy(), self._numbers, copy=True)

    @property
    def statistic(self) -> float:
        """The largest squared singular value over the sum of the squares."""
        return float(self._shares[0]) if self._testable else np.nan

    @cached_property
    def p(self) -> float:
        return largest_share_p(self.statistic, self._size, self._df) if self._testable else np.nan

    @property
    def _p_if_small(self) -> float:
        """`p`; or 1 where it is plainly above 0.01, which saves working out a new law."""
        return (
            1.0
            if self._testable and is_unremarkable(self.statistic, self._size, self._df)
            else self.p
        )

    def _share_tests(self) -> list[tuple[float, float]]:
        """The statistic and p of the Johnson-Graybill, LBI and Tusell tests."""
        if not self._testable:
            return [(np.nan, np.nan)] * 3
        squares = float((self._shares**2).sum())
        with np.errstate(divide="ignore"):
            log_product = float(np.log(self._shares).sum())
        tiny = float(np.finfo(float).tiny)
        return [
            (self.statistic, self.p),
            (squares, max(lbi_p(squares, self._size, self._df), tiny)),
            (float(np.exp(log_product)), max(tusell_p(log_product, self._size, self._df), tiny)),
        ]

    def _title(self) -> str:
        return f"Johnson-Graybill: Λ = {short(self.statistic, 5)}, {p_phrase(self.p)}"

    def _tables(self) -> dict[str, pd.DataFrame]:
        return {
            "Singular values": self.singular_values.to_frame().assign(share=self._shares),
            "Row vectors": self.row_vectors.iloc[:, :4],
            "Column vectors": self.column_vectors.iloc[:, :4],
        }
