"""Rows and columns of totals or means, recognised by their values."""

import re
from itertools import product
from typing import Any

import numpy as np
import pandas as pd

from ..arrays import Floats, Mask
from ..errors import quoted
from .options import Reading

_WORD = re.compile(
    r"(?<![^\W_])(?:(?:sub|grand)?tota(?:l|ls|le|al|ux)|sums?|summe|suma|somme|gesamt|means?"
    r"|averages?|avg|mittel(?:wert)?|moyenne|media|overall|Σ)(?![^\W_])|^all$",
    re.I,
)

_AFTER_TOTALS = re.compile(
    r"^(?:s\.?[de]\.?[dm]?|std\.? ?(?:dev)?|var(?:iance)?|lsd|cv"
    r"|rank|n|count|min|max|median|range|effect)\b",
    re.I,
)


def is_total_word(label: Any) -> bool:
    return isinstance(label, str) and bool(_WORD.search(label))


def without_totals(
    values: Floats, rows: pd.Index, columns: pd.Index, reading: Reading
) -> tuple[Mask, Mask]:
    """Which rows and which columns are data."""
    keep = np.ones(len(rows), bool), np.ones(len(columns), bool)
    if reading.totals is False:
        return keep
    say = reading.note if reading.totals else reading.guess
    for edges in sorted(
        product(_edges(rows), _edges(columns)), key=lambda pair: -sum(map(len, pair))
    )[:-1]:
        found = _margins(values, (rows, columns), edges)
        if found:
            for mask, edge in zip(keep, edges, strict=True):
                mask[list(edge)] = False
            say(f"Left out {' and '.join(found)}. Pass totals=False to keep every line.")
            break
    for what, labels, mask in zip(("Row", "Column"), (rows, columns), keep, strict=True):
        named = [label for label in labels[mask][-1000:] if is_total_word(label)]
        if 0 < len(named) <= mask.sum() / 2:
            reading.guess(
                f"{what} {quoted(named[0])} is named like a total or a mean, but its values do "
                "not match the rest, so it was kept as data. Remove it, or pass totals=False."
            )
    return keep


def _edges(labels: pd.Index) -> list[tuple[int, ...]]:
    """The lines that might be margins: up to two at the end, or all that follow one named as a
    total, or one at the start.
    """
    named = [k for k in range(-min(len(labels), 5), -2) if is_total_word(labels[k])]
    return [*(tuple(range(k, 0)) for k in named[:1]), (-2, -1), (-1,), (0,), ()]


def _margins(
    values: Floats, labels: tuple[pd.Index, pd.Index], edges: tuple[tuple[int, ...], ...]
) -> list[str]:
    """A phrase for each line at `edges`, if all of them summarise what is left."""
    core = [slice(1, None) if edge == (0,) else slice(edge[0] if edge else None) for edge in edges]
    body = values[core[0], core[1]]
    if min(body.shape) < 2:
        return []
    phrases = []
    for axis, what in enumerate(("row", "column")):
        for k in edges[axis]:
            line = values[k, core[1]] if axis == 0 else values[core[0], k]
            label = labels[axis][k]
            kind = summary_kind(line, body if axis == 0 else body.T, is_total_word(label))
            follows_total = k != edges[axis][0] and is_total_word(labels[axis][edges[axis][0]])
            if not kind and not (follows_total and _AFTER_TOTALS.search(str(label))):
                return []
            phrases.append(f"{what} {quoted(label)}, which holds {kind or 'a summary'}")
    return phrases


def summary_kind(line: Floats, body: Floats, named: bool) -> str | None:
    """'totals' or 'means', if `line` is that of the rows of `body`, to within rounding.

    A line not named as such must match closely enough to rule out chance.
    """
    line, body = line[:200], body[:, :200]
    known = ~np.isnan(line) & ~np.isnan(body).all(axis=0)
    if known.sum() < max(1, len(line) / 2):
        return None
    line, body = line[known], body[:, known]
    with np.errstate(all="ignore"):
        sums, counts = np.nansum(body, axis=0), (~np.isnan(body)).sum(axis=0)
        slack = _rounding(line) + 1e-12 * np.abs(line)
        # A spreadsheet adds up the digits that it does not show.
        hidden = _rounding(body[:200])
        for kind, wanted, more in (
            ("totals", sums, hidden * counts),
            ("means", sums / counts, hidden),
        ):
            error = np.abs(line - wanted)
            if (error <= slack + more).all():
                spread = np.nanstd(body, axis=0) * (counts**0.5 if kind == "totals" else 1)
                chance = np.prod(np.minimum(1, np.maximum(slack, error.max()) / spread))
                if kind == "totals" and (counts > 2).all() and (np.nanmin(body) > 0):
                    chance /= 1000  # a line so far above the rest is already remarkable
                if named or (chance < 1e-5 and not _is_constructed(body)):
                    return kind
    return None


def _rounding(values: Floats) -> float:
    """Half a unit in the last decimal place in use."""
    values = values[np.isfinite(values)]
    exact = (d for d in range(12) if np.allclose(values.round(d), values, rtol=1e-13, atol=0))
    return 0.5 * 10.0 ** -next(exact, 12)


def _is_constructed(body: Floats) -> bool:
    """Whether the numbers follow a rule, under which one row may well be the sum of others."""
    corner = np.nan_to_num(body[:50, :50])
    corner = corner / (np.abs(corner).max() or 1)
    bent = np.diff(np.diff(corner, axis=0), axis=1)
    return bool(np.linalg.matrix_rank(corner) < 2 or np.allclose(bent, bent.flat[0], atol=1e-12))
