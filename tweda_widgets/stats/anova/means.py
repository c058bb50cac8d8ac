"""Least squares means, and the intervals that are drawn around them."""

import math
from dataclasses import dataclass
from functools import cached_property

import numpy as np
import pandas as pd
from scipy import special

from ...arrays import Floats, Ints, Mask
from ...errors import TwedaError, quoted
from ...io.records import cell_labels
from ..studentized import range_quantile
from ..terms import Term, term_label
from .model import Model, is_estimable

INTERVALS = ("confidence", "lsd", "tukey", "scheffe", "bonferroni")
MOST_MEANS = 10_000
MOST_COMPARED = 1000


@dataclass(frozen=True)
class Error:
    """The mean square that a term is judged against."""

    name: str
    df: float
    ms: float


class Means:
    """A term's means at every combination of its levels, the last factor fastest."""

    def __init__(self, model: Model, term: Term, error: Error) -> None:
        self.term, self.error = term, error
        by_name = {each.name: each for each in model.cells.factors}
        self.factors = [by_name[name] for name in term]
        self.shape = tuple(len(each.levels) for each in self.factors)
        size = math.prod(self.shape)
        if size > MOST_MEANS:
            raise TwedaError(
                f"{quoted(term_label(term))} has {size:,} means, over the limit of "
                f"{MOST_MEANS:,}. Use fewer factors."
            )
        self.codes: Ints = np.indices(self.shape).reshape(len(term), size)
        self.labels = cell_labels(self.factors, self.codes.T)
        of_cell = np.ravel_multi_index([each.codes for each in self.factors], self.shape)
        self.counts = np.bincount(of_cell, model.cells.counts, size).astype(int)
        coded = model.coding(dict(zip(term, self.codes, strict=True)), size)
        self._estimates, self._root, self._blind = model.predictions(coded)
        self._noise = model.cells.noise
        self.estimable: Mask = is_estimable(self._blind)
        self.values = np.where(self.estimable, self._estimates, np.nan)
        self.se = np.where(self.estimable, np.sqrt(error.ms * (self._root**2).sum(axis=1)), np.nan)

    @cached_property
    def _covariance(self) -> Floats:
        if len(self.values) > MOST_COMPARED:
            raise TwedaError(
                f"{quoted(term_label(self.term))} has over {MOST_COMPARED:,} means, too many to "
                "compare in pairs."
            )
        centred = self._root - self._root.mean(axis=0)
        return self.error.ms * centred @ centred.T

    def differences(self, first: Ints, second: Ints) -> tuple[Floats, Floats]:
        """Of pairs of means, with their standard errors. NaN where one cannot be estimated."""
        cover = self._covariance
        variance = cover[first, first] + cover[second, second] - 2 * cover[first, second]
        difference = self._estimates[first] - self._estimates[second]
        difference[np.abs(difference) <= self._noise] = 0
        # A random direction tells whether two blind parts are equal, without a pass over each pair.
        probes = self._blind @ np.random.default_rng(0).normal(size=(self._blind.shape[1], 2))
        known = is_estimable(probes[first] - probes[second])
        usable = known & (variance > 1e-12 * np.abs(cover).max())
        return np.where(known, difference, np.nan), np.sqrt(np.where(usable, variance, np.nan))

    def table(self, interval: str, level: float) -> pd.DataFrame:
        half = self._half_widths(interval, level)
        columns = {"n": self.counts, "mean": self.values, "se": self.se}
        return pd.DataFrame(
            columns | {"lower": self.values - half, "upper": self.values + half}, self.labels
        )

    def _half_widths(self, interval: str, level: float) -> Floats:
        """For a comparison, so that two intervals just touch where their means differ
        significantly.

        That is exact for a balanced design or up to three means. Otherwise the widths are the
        least squares solution of hᵢ + hⱼ = the pair's limit (Hochberg, Weiss and Hart 1982).
        """
        known = np.flatnonzero(self.estimable)
        k = len(known)
        if interval == "confidence":
            return critical_ratio("lsd", 2, 1, self.error.df, level) * self.se
        half = np.full(len(self.values), np.nan)
        if k < 2:
            return half
        first, second = np.meshgrid(known, known)
        limits = self.differences(first.ravel(), second.ravel())[1].reshape(k, k)
        np.fill_diagonal(limits, 0)
        limits *= critical_ratio(interval, k, k * (k - 1) // 2, self.error.df, level)
        if k == 2:
            half[known] = limits[0, 1] * self.se[known] / self.se[known].sum()
        else:
            half[known] = ((limits.sum(axis=1) - limits.sum() / (2 * (k - 1))) / (k - 2)).clip(0)
        return half


def critical_ratio(method: str, k: int, pairs: int, df: float, level: float) -> float:
    """The multiple of its standard error at which a difference among k means is significant."""
    if not df > 0 or k < 2:
        return np.nan
    if method == "tukey":
        return range_quantile(level, k, df) / math.sqrt(2)
    if method == "scheffe":
        return math.sqrt((k - 1) * special.fdtri(k - 1, df, level))
    return -float(
        special.stdtrit(df, (1 - level) / 2 / (max(pairs, 1) if method == "bonferroni" else 1))
    )
