"""Multiple range tests, and the homogeneous groups that they leave."""

from collections.abc import Iterator
from functools import cached_property
from string import ascii_letters
from typing import Any

import numpy as np
import pandas as pd
from scipy import special

from ...arrays import Floats, Ints, Mask
from ...errors import TwedaError, listed, quoted
from ..ftests import holm
from ..result import Report
from ..studentized import range_quantile, range_sf
from ..terms import term_label
from .means import Means, critical_ratio

METHODS = {
    "lsd": "LSD",
    "tukey": "Tukey",
    "scheffe": "Scheffé",
    "bonferroni": "Bonferroni",
    "holm": "Holm",
    "snk": "Student-Newman-Keuls",
    "duncan": "Duncan",
}
STEPWISE = ("holm", "snk", "duncan")
_MOST_RANGED = 150
_MOST_GROUPS = 5000


class Comparisons(Report):
    """Every pair of means, judged by one method. With `within`, each of its levels is a family."""

    def __init__(self, means: Means, method: str, level: float, within: int) -> None:
        """The first `within` factors of the term make the families."""
        self._means, self._method, self._level, self._within = means, method, level, within
        size = int(np.prod(means.shape[within:]))
        if method in ("snk", "duncan") and size > _MOST_RANGED:
            raise TwedaError(
                f"{METHODS[method]} takes up to {_MOST_RANGED} means, not {size:,}. Use Tukey's "
                "method."
            )
        self._families = np.arange(len(means.values)).reshape(-1, size)
        first, second = np.triu_indices(size, 1)
        self._first, self._second = self._families[:, first], self._families[:, second]
        found = [self._judge(family, first, second) for family in self._families]
        self._difference, self._half_width, self._p = np.hstack(found)
        self._significant: Mask = self._p < 1 - level

    def _judge(self, family: Ints, first: Ints, second: Ints) -> Floats:
        """Each pair's difference, the limit that it must pass, and its adjusted p."""
        difference, se = self._means.differences(family[first], family[second])
        t, df, method = np.abs(difference) / se, self._means.error.df, self._method
        known = ~np.isnan(t)
        k, pairs = len(np.union1d(first[known], second[known])), int(known.sum())
        if not pairs:
            return np.array([difference, se * np.nan, t])
        plain = 2 * special.stdtr(df, -t)
        ratio: Floats | float
        if method in ("snk", "duncan"):
            ratio, p = self._by_ranges(self._means._estimates[family], first, second, t)
        elif method == "holm":
            remaining = pairs - np.argsort(np.argsort(plain)).clip(max=pairs - 1)
            ratio, p = -special.stdtrit(df, (1 - self._level) / 2 / remaining), holm(plain)
        else:
            ratio = critical_ratio(method, k, pairs, df, self._level)
            if method == "tukey":
                p = range_sf(t * np.sqrt(2), k, df)
            elif method == "scheffe":
                p = special.fdtrc(k - 1, df, t**2 / (k - 1))
            else:
                p = (plain * (pairs if method == "bonferroni" else 1)).clip(max=1)
        return np.array([difference, ratio * se, p])

    def _by_ranges(
        self, means: Floats, first: Ints, second: Ints, t: Floats
    ) -> tuple[Floats, Floats]:
        """A pair is judged by the number of means that it spans, and by every span around it."""
        df, is_duncan, known = self._means.error.df, self._method == "duncan", ~np.isnan(t)
        members = np.union1d(first[known], second[known])
        rank = np.zeros(len(means), int)
        rank[members[np.argsort(means[members], kind="stable")]] = np.arange(len(members))
        low, high = np.sort([rank[first], rank[second]], axis=0)
        ratio, own = np.full(len(t), np.nan), np.zeros((len(members), len(members)))
        for k in np.unique((high - low + 1)[known]).tolist():
            these = known & (high - low + 1 == k)
            tail = range_sf(t[these] * np.sqrt(2), k, df)
            own[low[these], high[these]] = 1 - (1 - tail) ** (1 / (k - 1)) if is_duncan else tail
            ratio[these] = range_quantile(
                self._level ** (k - 1 if is_duncan else 1), k, df
            ) / np.sqrt(2)
        worst = np.maximum.accumulate(np.maximum.accumulate(own, axis=0)[:, ::-1], axis=1)[:, ::-1]
        return ratio, np.where(known, worst[low, high], np.nan)

    def _levels(self, which: Ints, factors: slice) -> pd.Index:
        """The labels of these means on some of the term's factors."""
        labels = self._means.labels[which.ravel()]
        parts = [labels.get_level_values(k) for k in range(labels.nlevels)[factors]]
        return parts[0] if len(parts) == 1 else pd.MultiIndex.from_arrays(parts).to_flat_index()

    @property
    def pairs(self) -> pd.DataFrame:
        """By the two levels: their `difference` (first less second), `half_width`, `p`,
        `significant`.
        """
        compared = slice(self._within, None)
        family = [self._levels(self._first, slice(self._within))] if self._within else []
        sides = [
            self._levels(side, compared).rename(name)
            for side, name in ((self._first, "first"), (self._second, "second"))
        ]
        columns = {
            "difference": self._difference,
            "half_width": self._half_width,
            "p": self._p,
            "significant": self._significant,
        }
        return pd.DataFrame(columns, pd.MultiIndex.from_arrays([*family, *sides]), copy=True)

    @cached_property
    def _groups(self) -> list[list[list[int]]]:
        """For each family, its groups, from the lowest means up."""
        values = self._means.values
        apart = np.zeros((len(values), len(values)), bool)
        apart[self._first.ravel(), self._second.ravel()] = self._significant
        apart |= apart.T
        found = []
        for family in self._families:
            ordered = family[np.argsort(values[family], kind="stable")]
            ordered = ordered[~np.isnan(values[ordered] + self._means.error.ms)]
            cliques = _maximal_sets(~apart[np.ix_(ordered, ordered)])
            found.append([ordered[clique].tolist() for clique in sorted(cliques)])
        return found

    @property
    def groups(self) -> list[list[Any]]:
        """The largest sets of levels within which no pair differs significantly."""
        return [self._means.labels[group].tolist() for family in self._groups for group in family]

    def _letters(self) -> list[str]:
        own: list[list[str]] = [[] for _ in self._means.values]
        for family in self._groups:
            for k, group in enumerate(family):
                for member in group:
                    own[member].append(ascii_letters[k % 52] + (str(k // 52) if k > 51 else ""))
        gap = " " if max(map(len, self._groups)) > 52 else ""
        return [gap.join(letters) for letters in own]

    def table(self) -> pd.DataFrame:
        """The means in rising order. Two share a letter exactly when they do not differ
        significantly.
        """
        means = self._means
        columns = {
            "n": means.counts,
            "mean": means.values,
            "se": means.se,
            "letters": self._letters(),
        }
        order = np.take_along_axis(
            self._families, np.argsort(means.values[self._families], kind="stable"), 1
        )
        return pd.DataFrame(columns, means.labels).iloc[order.ravel()]

    @property
    def notes(self) -> tuple[str, ...]:
        means = self._means
        notes = [f"The error is {quoted(means.error.name)}, on {means.error.df:g} df."]
        if np.isnan(means.error.ms):
            notes.append("That error has no df or is exactly zero, so no pair can be tested.")
        if not means.estimable.all():
            notes.append(
                f"At {listed(means.labels[~means.estimable])} the mean cannot be estimated, and "
                "has no letter."
            )
        if self._method in STEPWISE:
            notes.append(
                "The method goes step by step, so a half width is a critical difference, not an "
                "interval. A pair that exceeds it may still be held back by an earlier step."
            )
        return tuple(notes)

    def _title(self) -> str:
        term = self._means.term
        within = f" within {term_label(term[: self._within])}" if self._within else ""
        return (
            f"{METHODS[self._method]} comparisons of "
            f"{term_label(term[self._within :])}{within}, at {self._level * 100:g}%"
        )

    def _tables(self) -> dict[str, pd.DataFrame]:
        pairs = self.pairs
        pairs["significant"] = pairs["significant"].astype("boolean").mask(pairs["p"].isna())
        return {"Means with letters": self.table(), "Pairs": pairs}


def _maximal_sets(alike: Mask) -> list[list[int]]:
    """The maximal cliques, by Bron and Kerbosch's search. A set is an integer's bits."""
    size = len(alike)
    near = [
        int.from_bytes(np.packbits(row, bitorder="little").tobytes(), "little") & ~(1 << k)
        for k, row in enumerate(alike)
    ]
    found, stack = [], [(0, (1 << size) - 1, 0)] if size else []
    while stack:
        chosen, possible, tried = stack.pop()
        if not possible | tried:
            found.append(list(_members(chosen)))
            if len(found) > _MOST_GROUPS:
                raise TwedaError(
                    f"The means fall into over {_MOST_GROUPS:,} overlapping groups. Read `pairs` "
                    "instead."
                )
            continue
        pivot = max(_members(possible | tried), key=lambda k: (possible & near[k]).bit_count())
        for k in _members(possible & ~near[pivot]):
            stack.append((chosen | 1 << k, possible & near[k], tried & near[k]))
            possible, tried = possible & ~(1 << k), tried | 1 << k
    return found


def _members(bits: int) -> Iterator[int]:
    while bits:
        lowest = bits & -bits
        yield lowest.bit_length() - 1
        bits ^= lowest
