"""Long data, one observation to a row, from the cells of a file."""

from typing import Any

import numpy as np
import pandas as pd

from ..errors import one_of, quoted
from . import labels
from .block import Block
from .cells import EMPTY, MISSING, NUMBER, TEXT, Cells
from .options import Reading
from .totals import is_total_word, summary_kind


def frame_of_block(block: Block, reading: Reading) -> pd.DataFrame:
    body = block.body
    given = block.header or [""] * body.codes.shape[1]
    names = [name or f"column {k}" for k, name in enumerate(given, 1)]
    if block.header is None and reading.header is None:
        reading.guess(
            f"Line {body.lines[0]} was read as data, so the columns have no names. "
            "Pass header=True or header=False to settle it."
        )
    labels.check_distinct(pd.Index(names), "column")
    as_text = [one_of("column", str(name), names) for name in reading.text]
    body = _without_total(body, reading)
    numeric = [
        k
        for k, name in enumerate(names)
        if name not in as_text and _is_numeric(body, k, name, reading)
    ]
    values = body.columns(numeric).numbers(
        reading,
        lambda i, j: f"Line {body.lines[i]} (row {i + 1}), column {quoted(names[numeric[j]])}",
        also=" If the column holds labels, pass its name in text=.",
    )
    columns: dict[str, Any] = {}
    for k, name in enumerate(names):
        if k in numeric:
            column = values[:, numeric.index(k)]
            whole = bool(((column % 1 == 0) & (np.abs(column) < 2**53)).all())
            columns[name] = column.astype(np.int64) if whole else column
        else:
            columns[name] = [text or None for text in body.texts(body.codes[:, k])]
            levels = pd.Index(pd.unique(np.array(columns[name], dtype=object)), dtype=object)
            if twins := labels.near_twins(levels, f"In column {quoted(name)}, the levels"):
                reading.guess(twins)
    return pd.DataFrame(columns)


def _is_numeric(body: Cells, k: int, name: str, reading: Reading) -> bool:
    """Whether a column is numbers, though some may be mistyped, rather than labels."""
    codes, counts = np.unique(body.codes[:, k], return_counts=True)
    kinds = body.distinct_kinds[codes]
    numbers, words = counts[kinds == NUMBER], counts[kinds == TEXT]
    if numbers.sum() < words.sum() or not len(numbers):
        return not np.isin(kinds, (TEXT, MISSING)).any()
    # Among doses 10 and 20, 'control' or 'None' is a level if it comes about as often as they do.
    is_none = np.array(
        [text.lower() == "none" for text in body.texts(codes[kinds == MISSING])], bool
    )
    levels = np.append(words, counts[kinds == MISSING][is_none])
    usual = np.median(numbers)
    if not len(levels) or usual < 2 or levels.min() < max(2, usual / 2):
        return True
    if not len(words):
        reading.guess(
            f"In column {quoted(name)}, 'None' comes as often as the numbers do, so all were read "
            "as labels. Name the column in text= to settle it, or leave missing values empty."
        )
    return False


def _without_total(body: Cells, reading: Reading) -> Cells:
    """Leave out last rows that are marked, or unlabelled, and that add up the rest."""
    count = len(body.lines)
    for end in range(max(count - 2, 2), count if reading.totals is not False else 0):
        if all(_sums_up(body, end, row) for row in range(end, count)):
            say = reading.note if reading.totals else reading.guess
            say(
                f"Left out line {body.lines[end]} ({quoted(body.line_text(end))}) and any below, "
                "as totals or means. Pass totals=False to keep every line."
            )
            return body.rows(slice(end))
    return body


def _sums_up(body: Cells, end: int, row: int) -> bool:
    kinds = body.rows([0, row]).kinds
    named = any(map(is_total_word, body.texts(body.codes[row])))
    unlabelled = (kinds[0] == TEXT).any() and (kinds[1, kinds[0] == TEXT] == EMPTY).all()
    if not (named or unlabelled):
        return False
    figures = body.columns(kinds[1] == NUMBER)
    values = figures.rows([*range(end), row]).rough_numbers()
    return summary_kind(values[-1], values[:-1], named=True) is not None
