"""From the options to the terms of the model, and the notes that a fit needs."""

import math
from collections.abc import Iterator, Mapping, Sequence
from itertools import combinations
from typing import Any

import numpy as np
import pandas as pd

from ...arrays import Mask
from ...errors import TwedaError, counted, listed, quoted, whole
from ...io.options import as_list
from ...io.records import cell_labels
from ..terms import Term, parse_term, term_label
from .cells import Cells
from .model import MOST_PARAMETERS, Model


def ordered_term(term: Any, names: Sequence[Any]) -> Term:
    """With its factors in the model's order, so that "b:a" is "a:b"."""
    return tuple(sorted(parse_term(term, names), key=list(names).index))


def candidate_terms(factors: Sequence[Any], max_order: Any) -> list[Term]:
    top = len(factors) if max_order is None else min(whole("max_order", max_order, 1), len(factors))
    if sum(math.comb(len(factors), k) for k in range(1, top + 1)) > MOST_PARAMETERS:
        raise TwedaError(
            f"{len(factors)} factors make too many terms of order {top}. Lower max_order."
        )
    return [term for order in range(1, top + 1) for term in combinations(factors, order)]


def excluded_terms(exclude: Any, factors: Sequence[Any]) -> list[Term]:
    is_one_term = (
        isinstance(exclude, tuple) and len(exclude) > 1 and all(n in factors for n in exclude)
    )
    exclude = [exclude] if is_one_term else exclude
    return list(dict.fromkeys(ordered_term(term, factors) for term in as_list(exclude)))


def error_terms(
    given: Any, factors: Sequence[Any], covariates: Sequence[Any], terms: Sequence[Term]
) -> dict[Term, Term]:
    if not isinstance(given or {}, Mapping):
        raise TwedaError("error_terms must be a dictionary, such as {'V': 'B:V'}.")
    names, found = [*covariates, *factors], {}
    for effect, error in (given or {}).items():
        if (
            isinstance(error, str)
            and error.lower() == "residual"
            and error not in names[len(covariates) :]
        ):
            continue
        pair = ordered_term(effect, names), ordered_term(error, names)
        for term in pair:
            if term not in terms:
                raise TwedaError(
                    f"error_terms names {quoted(term_label(term))}, which is not in the model. "
                    "Raise max_order, or take it out of exclude."
                )
        if pair[0] == pair[1]:
            raise TwedaError(
                f"{quoted(term_label(pair[0]))} cannot be its own error. Choose another term."
            )
        found[pair[0]] = pair[1]
    return found


def subset(select: Any, index: pd.Index) -> Mask | None:
    """A Series is matched by its labels, anything else by position."""
    if select is None:
        return None
    if isinstance(select, pd.Series):
        aligned = index.is_unique and select.index.is_unique and index.isin(select.index).all()
        select = select.reindex(index) if aligned else select
        select = select.fillna(False).astype(bool) if select.dtype.kind == "b" else select
    mask = np.array(select)
    if mask.dtype != bool or mask.shape != (len(index),):
        raise TwedaError(
            f"select must hold True or False for each of the {len(index):,} rows, as data['dose'] "
            "> 0 does."
        )
    return mask


def fitted_model(
    cells: Cells, covariates: Sequence[Any], terms: list[Term]
) -> tuple[Model, list[Term]]:
    """The model, and any highest interactions that had to serve as its residual."""
    model, pooled = Model(cells, covariates, terms), []
    while not model.df and terms and len(terms[-1]) > 1:
        *terms, last = terms
        pooled.append(last)
        model = Model(cells, covariates, terms)
    return model, pooled


def model_notes(model: Model, pooled: list[Term], table: pd.DataFrame) -> Iterator[str]:
    cells = model.cells
    if pooled:
        yield (
            f"With one value to a cell, {listed(map(term_label, pooled))} serves as the residual. "
            "tw.TwoWay can still test two factors for interaction."
        )
    if not model.df:
        yield "No residual df are left, so nothing can be tested against the residual."
    elif not model.rss:
        yield "The model fits exactly, so nothing can be tested against the residual."
    for term, (_, *margins) in model.parts.items():
        if margins:
            yield (
                f"{quoted(term_label(term))} includes the df of "
                f"{listed(map(term_label, margins))}, as a nested term does."
            )
    yield from _empty_cells(model)
    lines = table.iloc[:-2]
    if (lost := lines["df"] == 0).any():
        yield (
            f"No df are left for {listed(lines.index[lost])}: other terms account for it, or it "
            "does not vary."
        )
    if (open_ := lines["df"].isna()).any():
        yield (
            f"Type III sums of squares for {listed(lines.index[open_])} have no single answer "
            "here, "
            "because of empty cells or confounding. Types I and II have: use ss_type=2."
        )
    is_complete = len(cells.counts) == math.prod(model.sizes.values())
    if is_complete and not model.covariates and not np.ptp(cells.counts):
        yield "The design is balanced, so Types I, II and III give the same table."


def _empty_cells(model: Model) -> Iterator[str]:
    said: list[Term] = []
    for term in model.terms[len(model.covariates) :]:
        if len(term) < 2 or any(set(part) < set(term) for part in said):
            continue
        factors = [each for each in model.cells.factors if each.name in term]
        filled = np.zeros([len(each.levels) for each in factors], bool)
        filled[tuple(each.codes for each in factors)] = True
        if not filled.all():
            said.append(term)
            empty = cell_labels(factors, np.argwhere(~filled))
            yield (
                f"{quoted(term_label(term))} has {counted(len(empty), 'empty cell')}: "
                f"{listed(empty)}. "
                "A mean that needs one cannot be estimated, and is NaN."
            )
