"""A design as a plan of units, and how often its treatments meet."""

from dataclasses import dataclass
from typing import TYPE_CHECKING, Any

import numpy as np
import pandas as pd
from scipy import sparse

from ...arrays import Ints
from ...errors import TwedaError, one_of
from ...io.records import cell_labels, crossed
from ..formats import label_text

if TYPE_CHECKING:
    from .analysis import Anatomy

MOST_TREATMENTS = 600


@dataclass(frozen=True)
class Plan:
    """Each unit's row, column and treatment. Units that were dropped keep their places."""

    units: Ints
    """Positions in the data."""
    row: Ints
    column: Ints
    treatment: Ints
    rows: pd.Index
    columns: pd.Index
    treatments: pd.Index
    titles: tuple[str, str, str]


def _combined(result: "Anatomy", names: list[Any], units: Ints) -> tuple[Ints, pd.Index, str]:
    factors = [result._records.factor(name).at(units) for name in names]
    codes, levels = crossed(factors, len(units))
    labels = cell_labels(factors, levels).to_flat_index() if factors else pd.Index(["all"])
    return codes, labels, ", ".join(map(label_text, names))


def _treatment_names(result: "Anatomy") -> list[Any]:
    return [name for name in result._allocated() or result._names(-1) if name in result._factors]


def plan(result: "Anatomy") -> Plan:
    """The first formula's last factor runs across, and its other factors run down."""
    names, allocated = (
        [name for name in result._names(0) if name in result._factors],
        _treatment_names(result),
    )
    placed = [result._records.factor(name).codes >= 0 for name in (*names, *allocated)]
    units = np.flatnonzero(np.all([np.ones(len(result._records), bool), *placed], axis=0))
    row, rows, down = _combined(result, names[:-1], units)
    column, columns, across = _combined(result, names[-1:], units)
    if len(np.unique(row * len(columns) + column)) < len(units):
        row, rows, down = _combined(result, names, units)
    if len(rows) * len(columns) > 2 * len(units) or len(
        np.unique(row * len(columns) + column)
    ) < len(units):
        column = pd.Series(row).groupby(row).cumcount().to_numpy()
        columns, across = pd.RangeIndex(1, column.max() + 2), "position"
    treatment, treatments, what = _combined(result, allocated, units)
    return Plan(units, row, column, treatment, rows, columns, treatments, (down, across, what))


def block_terms(result: "Anatomy") -> list[str]:
    """The terms of the first formula that group the units, the finest first."""
    terms = [part.columns for part in result._structures[0].parts[1:]]
    blocks = [term for term in terms if term.variate is None and 1 < term.count < len(term.cell)]
    return [term.label for term in sorted(blocks, key=lambda term: -term.count)]


def concurrence(result: "Anatomy", blocks: str | None) -> pd.DataFrame:
    known = block_terms(result)
    if not known:
        raise TwedaError(
            "No term of the first formula groups the units into blocks, so nothing concurs."
        )
    label = known[0] if blocks is None else one_of("term of blocks", blocks, known)
    block = next(
        part.columns.cell for part in result._structures[0].parts if part.columns.label == label
    )
    treatment, labels, _ = _combined(result, _treatment_names(result), result._used)
    if len(labels) > MOST_TREATMENTS:
        raise TwedaError(
            f"There are {len(labels):,} treatments, and concurrences are given for up to "
            f"{MOST_TREATMENTS}."
        )
    incidence = sparse.csr_array((np.ones(len(block), int), (treatment, block)))
    return pd.DataFrame((incidence @ incidence.T).toarray(), labels, labels)
