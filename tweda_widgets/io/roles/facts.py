"""What the values of a column, or of several together, show."""

import math
from collections.abc import Sequence
from dataclasses import dataclass
from decimal import Decimal
from functools import cached_property
from typing import Any

import numpy as np
import pandas as pd

from ...arrays import Floats, Ints
from ...errors import TwedaError
from ..columns import frame_numbers
from ..numerals import is_missing, is_numeral
from ..options import Trial


@dataclass(frozen=True, eq=False)
class Facts:
    name: Any
    codes: Ints
    """Each row's level. A missing value is the last level."""
    levels: pd.Index
    numbers: Floats | None
    """The levels as numbers, if they are."""

    @classmethod
    def of(cls, name: Any, column: "pd.Series[Any]") -> "Facts":
        try:
            codes, levels = pd.factorize(column)
        except TypeError:
            codes, levels = pd.factorize(column.astype(str))
        codes = np.where(codes < 0, len(levels), codes)
        return cls(name, codes, pd.Index(levels), _numbers(column, pd.Index(levels)))

    @property
    def size(self) -> int:
        return len(self.levels)

    @cached_property
    def counts(self) -> Ints:
        return np.bincount(self.codes, minlength=self.size)[: self.size]

    @property
    def is_numeric(self) -> bool:
        return self.numbers is not None

    @property
    def is_whole(self) -> bool:
        return self.numbers is not None and bool((self.numbers % 1 == 0).all())

    @property
    def is_distinct(self) -> bool:
        return self.size == len(self.codes)

    @property
    def repeats(self) -> bool:
        return 1 < self.size <= self.counts.sum() / 1.5

    @property
    def is_balanced(self) -> bool:
        """Whether every level comes about equally often, as planned levels do."""
        return self.repeats and self.counts.min() >= max(2, 0.7 * self.counts.max())

    @property
    def is_consecutive(self) -> bool:
        """Whether the levels are 1, 2, 3, ... or 0, 1, 2, ..., in any order."""
        if self.numbers is None or not self.is_whole or not self.size:
            return False
        return self.numbers.min() in (0, 1) and np.ptp(self.numbers) == self.size - 1


def _numbers(column: "pd.Series[Any]", levels: pd.Index) -> Floats | None:
    """Numbers kept as text count too, as they do for an analysis."""
    if column.dtype.kind in "iuf":
        return levels.to_numpy(dtype=float)
    if isinstance(column.dtype, pd.CategoricalDtype) or column.dtype.kind != "O":
        return None
    if not all(
        is_numeral(each) or is_missing(each) or isinstance(each, Decimal) for each in levels[:200]
    ):
        return None
    try:
        values = frame_numbers(levels.to_frame(), Trial(), lambda *_: "")[:, 0]
    except TwedaError:
        return None
    return values[~np.isnan(values)] if np.isfinite(values).any() else None


def cells(columns: Sequence[Facts]) -> Ints:
    """Each row's combination of levels, numbered from 0."""
    found = np.zeros(len(columns[0].codes), np.int64)
    for each in columns:
        found = pd.factorize(found * (each.size + 1) + each.codes)[0]
    return found


def cell_count(columns: Sequence[Facts]) -> int:
    return int(cells(columns).max(initial=-1)) + 1 if columns else 1


def fixes(units: Sequence[Facts], other: Facts) -> bool:
    """Whether `other` has one level in each combination of `units`."""
    return cell_count([*units, other]) == cell_count(units)


def are_crossed(columns: Sequence[Facts], share: float = 1.0) -> bool:
    """Whether that share of all the combinations occurs."""
    return cell_count(columns) >= share * math.prod(each.size for each in columns)


def are_orthogonal(columns: Sequence[Facts]) -> bool:
    """Whether every combination occurs equally often."""
    counts = np.bincount(cells(columns))
    return are_crossed(columns) and counts.min() == counts.max()


def identify_rows(columns: Sequence[Facts]) -> bool:
    return bool(columns) and cell_count(columns) == len(columns[0].codes)
