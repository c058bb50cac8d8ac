"""A fit as plain text, with the parts that the original program printed."""

from typing import TYPE_CHECKING

import numpy as np
import pandas as pd

from ...arrays import Floats
from ..formats import label_text
from .search import Line

if TYPE_CHECKING:
    from .analysis import Monanova

_PLACES = (0, 3, 4, 4, 3, 3, 3, 5, 5, 5)
_WIDTH, _HEIGHT = 60, 21


def printout(fit: "Monanova", print_data: bool) -> str:
    values, factors = (
        fit.values,
        [fit._records.factor(f.name).at(fit._used) for f in fit._space.factors],
    )
    sizes = " × ".join(f"{label_text(f.name)} ({len(f.levels)})" for f in factors)
    parts = [
        "MONANOVA: MONOTONE ANALYSIS OF VARIANCE\nTITLE: "
        f"{fit._options['title'] or fit._name}\nDESIGN: {sizes}, {len(values):,} values"
    ]
    numbers = [str(k) for k in range(1, len(values) + 1)]
    if print_data:
        levels = [
            (label_text(f.name), [label_text(level) for level in f.levels[f.codes]])
            for f in factors
        ]
        parts.append(_columns([("SEQ NO", numbers), ("DATA", _fixed(values["data"], 5)), *levels]))
    history = zip(Line._fields, fit.history.to_numpy().T, _PLACES, strict=True)
    parts.append(
        "HISTORY OF COMPUTATION\n"
        + _columns([(name.upper(), _fixed(x, d)) for name, x, d in history])
    )
    outcome = [reason.upper() for reason in fit.stop_reasons]
    parts.append(
        "\n".join([*outcome, f"FINAL CONFIGURATION HAS STRESS OF {100 * fit.stress:.1f} PERCENT"])
    )
    utilities = fit.utilities.to_numpy()
    rows = (
        f"{len(f.levels):4d} {''.join(f'{u:z8.3f}' for u in utilities[part])}   "
        f"{label_text(f.name)}"
        for f, part in zip(factors, fit._space.parts, strict=True)
    )
    parts.append("UTILITIES\n" + "\n".join(rows))
    parts.append(_scatter(*values.to_numpy().T))
    parts.append(
        _columns(
            [
                ("SEQ NO", numbers),
                *((str(name).upper(), _fixed(x, 3)) for name, x in values.items()),
            ]
        )
    )
    parts.append(
        f"SPEARMAN'S RANK CORRELATION\nRD         = {fit.spearman:.6f}\nRD SQUARED = "
        f"{fit.spearman**2:.6f}"
    )
    return "\n\n".join([*parts, *fit.notes]) + "\n"


def _fixed(values: "Floats | pd.Series[float]", places: int) -> list[str]:
    return [f"{value:z.{places}f}" for value in values]


def _columns(columns: list[tuple[str, list[str]]]) -> str:
    lines = [[name, *cells] for name, cells in columns]
    widths = [max(map(len, cells)) for cells in lines]
    return "\n".join(
        "  ".join(cell.rjust(width) for cell, width in zip(row, widths, strict=True))
        for row in zip(*lines, strict=True)
    )


def _scatter(data: Floats, linear: Floats, monotone: Floats) -> str:
    low, high = linear.min(), linear.max()
    canvas = np.full((_HEIGHT, _WIDTH), " ")
    across = ((data - data.min()) / np.ptp(data) * (_WIDTH - 1)).round().astype(int)
    for values, symbol in ((linear, "x"), (monotone, "o")):
        down = ((high - values) / (high - low) * (_HEIGHT - 1)).round().astype(int)
        canvas[down.clip(0, _HEIGHT - 1), across] = symbol
    heights = np.linspace(high, low, _HEIGHT)
    rows = [
        f"{height:z7.2f} |{''.join(row)}".rstrip()
        for height, row in zip(heights, canvas, strict=True)
    ]
    ends = f"{'':9}{data.min():<{_WIDTH // 2}.6g}{data.max():>{_WIDTH // 2}.6g}"
    return "\n".join(
        [
            "LINEAR (x) AND MONOTONE (o) VALUES AGAINST THE DATA",
            *rows,
            f"{'':8}+{'-' * _WIDTH}",
            ends,
        ]
    )
