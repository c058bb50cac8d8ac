"""Numbers and tables as people read them, for text, HTML and the explorers alike."""

import math
from collections.abc import Sequence
from dataclasses import dataclass
from html import escape
from typing import Any

import numpy as np
import pandas as pd
from numpy.typing import ArrayLike

SMALLEST_P = 1e-6
"""Smaller p values are shown as below this."""


def label_text(label: Any) -> str:
    """A level or label on screen."""
    if isinstance(label, tuple):
        return ", ".join(map(label_text, label))
    if isinstance(label, pd.Timestamp) and label == label.normalize():
        return str(label.date())
    if isinstance(label, float) and label.is_integer() and abs(label) < 1e15:
        return str(int(label))
    return str(label)


def shortened(texts: Sequence[str]) -> list[str]:
    """Long labels without the start that they share, which would be all that is left of each."""
    if len(texts) < 2 or max(map(len, texts)) <= 14:
        return list(texts)
    first, last = min(texts), max(texts)
    shared = first[
        : next((k for k, (a, b) in enumerate(zip(first, last, strict=False)) if a != b), len(first))
    ]
    cut = max(shared.rfind(gap) for gap in " _-") + 1
    return [f"…{text[cut:]}" for text in texts] if cut > 3 else list(texts)


def p_text(p: float) -> str:
    """A p value to two significant digits (one, below 0.001), and never as 0."""
    if math.isnan(p):
        return ""
    if p <= SMALLEST_P:
        return f"< {SMALLEST_P:f}"
    return f"{p:.{max(2, -math.floor(math.log10(p)) + (p >= 0.001))}f}"


def p_phrase(p: float) -> str:
    """'p = 0.023' or 'p < 0.000001'."""
    text = p_text(p)
    return f"p {text}" if text.startswith("<") else f"p = {text or 'undefined'}"


def decimals(values: ArrayLike, digits: int = 4) -> int | None:
    """The decimals that give the largest value `digits` digits, or fewer if they lose nothing.

    None means that the values are so large or small that they need an exponent.
    """
    finite = np.asarray(values, dtype=float).ravel()
    finite = finite[np.isfinite(finite)]
    largest = float(np.abs(finite).max(initial=0))
    if largest == 0:
        return 0
    if not 1e-6 <= largest < 1e15:
        return None
    most = max(0, digits - 1 - math.floor(math.log10(largest)))

    def is_exact(places: int) -> bool:
        return bool(np.abs(finite.round(places) - finite).max() <= 1e-12 * largest)

    return next(filter(is_exact, range(most))) if most and is_exact(most - 1) else most


def data_decimals(values: ArrayLike) -> int | None:
    """The decimals that data was recorded to; or, if it has endless ones, enough to show its
    spread.
    """
    finite = np.asarray(values, dtype=float)
    finite = finite[np.isfinite(finite)]
    if not len(finite):
        return 0
    digits = 4 + int(math.log10(max(np.abs(finite).max() / (np.ptp(finite) or np.inf), 1)))
    recorded = decimals(finite, digits + 2)
    return recorded if recorded == decimals(finite, digits + 3) else decimals(finite, digits)


def number_text(value: float, places: int | None) -> str:
    """A number to fixed decimals, with no sign on a zero. NaN is blank."""
    if math.isnan(value):
        return ""
    return f"{value:.3e}" if places is None else f"{value:z.{places}f}"


def short(value: float, digits: int = 4) -> str:
    """A number in a sentence."""
    return number_text(value, decimals([value], digits)) or "undefined"


@dataclass(frozen=True)
class TextTable:
    """A frame as text. The first `stub` columns hold its index."""

    header: list[str]
    rows: list[list[str]]
    numeric: list[bool]
    stub: int
    omitted: str
    """Says what was cut, if anything was."""


def text_table(frame: pd.DataFrame, most_rows: int = 40, most_columns: int = 12) -> TextTable:
    """Round a frame for reading, with the decimal points of a column in line."""
    is_long = len(frame) > most_rows or frame.shape[1] > most_columns
    shown = frame.iloc[:most_rows, :most_columns] if is_long else frame
    plain_index = isinstance(frame.index, pd.RangeIndex) and frame.index.name is None
    index = [] if plain_index and frame.index.start == 0 else range(shown.index.nlevels)  # type: ignore[attr-defined]
    stub = [shown.index.get_level_values(level) for level in index]
    kinds = [dtype.kind for dtype in shown.dtypes]
    body = list(map(_column_text, shown.columns, kinds, shown.to_numpy(dtype=object).T))
    columns = [[label_text(label) for label in level] for level in stub] + body
    header = ["" if level.name is None else label_text(level.name) for level in stub]
    header += map(label_text, shown.columns)
    numeric = [False] * len(stub) + [kind in "iuf" for kind in kinds]
    cut = [
        f"the first {kept:,} of {size:,} {what}"
        for kept, size, what in zip(shown.shape, frame.shape, ("rows", "columns"), strict=True)
        if kept < size
    ]
    omitted = f"Showing {' and '.join(cut)}." if cut else ""
    rows = [list(row) for row in zip(*columns, strict=True)]
    return TextTable(header, rows, numeric, len(stub), omitted)


def _column_text(name: Any, kind: str, column: Any) -> list[str]:
    if kind == "b":
        return ["" if pd.isna(value) else "yes" if value else "no" for value in column]
    if kind not in "iuf":
        return ["" if pd.isna(value) is True else label_text(value) for value in column]
    values = np.array([np.nan if value is pd.NA else value for value in column], dtype=float)
    is_p = name == "p" or str(name).startswith("p ") or str(name).endswith(" p")
    if is_p and not ((values < 0) | (values > 1)).any():
        return [p_text(value) for value in values]
    places = decimals(values, 5)
    if places is not None and places < 2 and (np.abs(values) < 1000).any():
        places = min(2, decimals(values, 15) or 0)
    places = places and min(places, 2 if name == "F" else max(4, places - 2))
    return [number_text(value, places) for value in values]


def table_as_text(table: TextTable) -> str:
    lines = [table.header, *table.rows]
    widths = [max(map(len, column)) for column in zip(*lines, strict=True)]
    text = [
        "  ".join(
            cell.rjust(width) if numeric else cell.ljust(width)
            for cell, width, numeric in zip(line, widths, table.numeric, strict=True)
        ).rstrip()
        for line in lines
    ]
    return "\n".join(filter(None, [*text, table.omitted]))


def table_as_html(table: TextTable) -> str:
    def line(cells: list[str], heads: int) -> str:
        tags = ["th" if i < heads else "td" for i in range(len(cells))]
        parts = zip(tags, map(html_text, cells), strict=True)
        return "<tr>" + "".join(f"<{tag}>{cell}</{tag}>" for tag, cell in parts)

    body = "".join(f"{line(row, table.stub)}</tr>" for row in table.rows)
    head = f"{line(table.header, len(table.header))}</tr>"
    note = f"<p>{table.omitted}</p>" if table.omitted else ""
    return (
        f'<table style="text-align:right"><thead>{head}</thead><tbody>{body}</tbody></table>{note}'
    )


def html_text(text: str) -> str:
    """Text that stays text in a notebook, where MathJax would read $...$ as a formula."""
    return escape(text).replace("$", "<span>$</span>")
