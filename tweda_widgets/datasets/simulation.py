"""Made-up tables with a known departure from additivity, to guess at and then check."""

from collections.abc import Callable

import numpy as np
import pandas as pd

from ..arrays import Floats
from ..errors import check_number, check_whole, one_of
from ..io.limits import check_cells

KINDS = ("additive", "tukey", "row", "column", "pattern", "outlier", "variance", "power")
"""The kinds that "random" draws from. Adding to these would change the table of every seed."""
FURTHER_KINDS = (
    "cells",
    "swap",
    "slip",
    "odd row",
    "odd column",
    "groups",
    "spread",
    "counts",
    "power and outlier",
)


def simulate(
    kind: str = "random", *, rows: int = 8, columns: int = 6, strength: float = 1.0, seed: int = 0
) -> pd.DataFrame:
    """A table of effects and normal noise with σ = 1, and one known fault.

    Parameters
    ----------
    kind : str
        "additive" (no fault), "tukey" (row effect times column effect), "row" or "column"
        (Mandel's slopes), "pattern" (one unrelated to the effects), "outlier", "variance" (one
        noisy row), "power" (additive in the logarithm), or "random" for one of those, by the seed.
        Also "cells" (two to four outliers), "swap" (two values exchanged), "slip" (a misplaced
        decimal point), "odd row" or "odd column" (one with its own slope), "groups" (two sets of
        rows, each additive), "spread" (growing with the level), "counts" (Poisson, with
        multiplying effects) and "power and outlier".
    rows, columns : int
        At least 3 of each; "groups" needs 4 rows.
    strength : float
        At 1 the fault is usually found, and at 0.3 it is easily missed. A slip has no strength.
    seed : int
        The same seed gives the same table.

    Returns
    -------
    pandas.DataFrame
        Its `attrs["truth"]` says what was done, and `attrs["cells"]` lists the cells at fault.

    Examples
    --------
    >>> tw.datasets.simulate("power").attrs["truth"]
    'The table is additive in the logarithm.'
    """
    r, c = (
        check_whole("rows", rows, 4 if kind == "groups" else 3),
        check_whole("columns", columns, 3),
    )
    check_cells(r * c, "The table")
    rng = np.random.default_rng(check_whole("seed", seed))
    drawn = str(rng.choice(KINDS))
    if one_of("kind of table", kind, ("random", *KINDS, *FURTHER_KINDS)) == "random":
        kind = drawn
    table = _Table(rng, r, c, check_number("strength", strength, 0, 10))
    truth = _FAULTS[kind](table)
    index, header = ([f"{side}{k + 1}" for k in range(n)] for side, n in (("R", r), ("C", c)))
    frame = pd.DataFrame(table.values.round(2), index, header)
    cells = [(index[i], header[j]) for i, j in np.argwhere(table.at_fault)]
    frame.attrs |= {"name": "simulated", "truth": truth, "cells": cells}
    return frame


class _Table:
    """An additive table. Each fault is a method that changes it, and says what it did."""

    def __init__(self, rng: np.random.Generator, r: int, c: int, strength: float) -> None:
        self.rng = rng
        self.strength = strength
        self.a, self.b = self._direction(r), self._direction(c)
        self.noise = rng.normal(size=(r, c))
        self.u, self.v = self._direction(r), self._direction(c)
        self.i, self.j = int(rng.integers(r)), int(rng.integers(c))
        self.values = 50 + 5 * self.a[:, None] + 5 * self.b + self.noise
        self.at_fault = np.zeros((r, c), bool)

    def _direction(self, size: int) -> Floats:
        """Centred, with a root mean square of 1."""
        values = self.rng.normal(size=size)
        return (values - values.mean()) / values.std()

    def _names(self) -> str:
        *names, last = (f"R{i + 1} × C{j + 1}" for i, j in np.argwhere(self.at_fault))
        return f"{', '.join(names)} and {last}" if names else last

    def _add_product(self, left: Floats, right: Floats) -> None:
        self.values += 2 * self.strength * np.outer(left, right)

    def additive(self) -> str:
        return "Nothing was added: the table is additive, with noise."

    def tukey(self) -> str:
        self._add_product(self.a, self.b)
        return "The residuals follow row effect times column effect, as in Tukey's model."

    def row(self) -> str:
        self._add_product(self.a, self.v)
        return "Each column has its own slope on the row effects, as in Mandel's row model."

    def column(self) -> str:
        self._add_product(self.u, self.b)
        return "Each row has its own slope on the column effects, as in Mandel's column model."

    def pattern(self) -> str:
        self._add_product(self.u, self.v)
        return "There is one pattern of interaction, unrelated to the effects."

    def outlier(self) -> str:
        self.values[self.i, self.j] += 9 * self.strength * self.rng.choice([-1, 1])
        self.at_fault[self.i, self.j] = True
        return f"Cell {self._names()} is an outlier."

    def variance(self) -> str:
        self.values[self.i] += 4 * self.strength * self.noise[self.i]
        self.at_fault[self.i] = True
        return f"Row R{self.i + 1} has {1 + 4 * self.strength:g} times the spread of the others."

    def power(self) -> str:
        self.values = 50 * np.exp((self.values - 50) * 0.07 * self.strength)
        return "The table is additive in the logarithm."

    def cells(self) -> str:
        count = min(int(self.rng.integers(2, 5)), max(self.values.size // 12, 2))
        chosen = self.rng.choice(self.values.size, count, replace=False)
        self.values.flat[chosen] += 8 * self.strength * self.rng.choice([-1, 1], count)
        self.at_fault.flat[chosen] = True
        return f"Cells {self._names()} are outliers."

    def swap(self) -> str:
        """The two values of a row whose difference is nearest to 8σ times the strength."""
        line = self.values[self.i]
        some = self.rng.permutation(len(line))[:50]
        misses = np.abs(line[some, None] - line[some] - 8 * self.strength)
        np.fill_diagonal(misses, np.inf)
        pair = some[list(np.unravel_index(misses.argmin(), misses.shape))]
        line[pair] = line[pair[::-1]]
        self.at_fault[self.i, pair] = True
        return f"The values of {self._names()} have changed places."

    def slip(self) -> str:
        meant = round(self.values[self.i, self.j], 2)
        self.values[self.i, self.j] = 10 * meant
        self.at_fault[self.i, self.j] = True
        return f"The decimal point of {self._names()} has slipped: it should be {meant:g}."

    def odd_row(self) -> str:
        extra = self.strength * self.rng.choice([-1, 1])
        self.values[self.i] += extra * 5 * self.b
        self.at_fault[self.i] = True
        return f"Row R{self.i + 1} has the slope {1 + extra:g} on the column effects, not 1."

    def odd_column(self) -> str:
        extra = self.strength * self.rng.choice([-1, 1])
        self.values[:, self.j] += extra * 5 * self.a
        self.at_fault[:, self.j] = True
        return f"Column C{self.j + 1} has the slope {1 + extra:g} on the row effects, not 1."

    def groups(self) -> str:
        r = len(self.values)
        size = int(self.rng.integers(max(r // 3, 2), r // 2 + 1))
        members = np.sort(self.rng.choice(r, size, replace=False))
        self.values[members] += 4 * self.strength * self.v
        self.at_fault[members] = True
        names = ", ".join(f"R{i + 1}" for i in members)
        return f"Rows {names} are additive among themselves, and so are the others."

    def spread(self) -> str:
        levels = (self.a[:, None] + self.b) / np.sqrt(2)
        self.values += self.noise * (0.5 * np.exp(self.strength * levels) - 1)
        return "The effects add, but the spread grows with the level."

    def counts(self) -> str:
        logs = np.minimum(2 + self.strength * (self.a[:, None] + self.b), 30)
        self.values = self.rng.poisson(np.exp(logs)).astype(float)
        return "The values are Poisson counts, whose row and column effects multiply."

    def power_and_outlier(self) -> str:
        first = self.outlier()
        return f"{self.power()} {first}"


_FAULTS: dict[str, Callable[[_Table], str]] = {
    kind: getattr(_Table, kind.replace(" ", "_")) for kind in (*KINDS, *FURTHER_KINDS)
}
