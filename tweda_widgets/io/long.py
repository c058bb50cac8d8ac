"""Long data, one observation to a row, from the cells of a file."""

import re
from typing import Any

import numpy as np
import pandas as pd

from ..arrays import Mask
from ..errors import counted, one_of, quoted
from . import labels
from .block import Block
from .cells import EMPTY, MISSING, NUMBER, TEXT, Cells
from .options import Reading
from .totals import is_total_word, summary_kind


def frame_of_block(block: Block, reading: Reading) -> pd.DataFrame:
    block = _with_header(block, reading)
    body = block.body
    given = block.header or [""] * body.codes.shape[1]
    names = [name or f"column {k}" for k, name in enumerate(given, 1)]
    labels.check_distinct(pd.Index(names), "column")
    as_text = [one_of("column", str(name), names) for name in reading.text]
    body = _without_totals(body, reading)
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
            if not whole:
                _warn_of_merged_codes(body, k, name, reading)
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
        [
            text.lower() == "none" and text not in reading.missing
            for text in body.texts(codes[kinds == MISSING])
        ],
        bool,
    )
    levels = np.append(words, counts[kinds == MISSING][is_none])
    usual = np.median(numbers)
    if not len(levels) or usual < 2 or levels.min() < max(2, usual / 2):
        return True
    word = body.texts(codes[kinds == TEXT] if len(words) else codes[kinds == MISSING][is_none])[0]
    reading.guess(
        f"In column {quoted(name)}, {quoted(word)} comes as often as the numbers do, so all were "
        "read as labels. Name the column in text=, or the word in missing=, to settle it."
    )
    return False


def _warn_of_merged_codes(body: Cells, k: int, name: str, reading: Reading) -> None:
    """Plots numbered 1.1 to 1.10 are ten levels as text, and nine as numbers."""
    codes, counts = np.unique(body.codes[:, k], return_counts=True)
    repeated = dict.fromkeys(body.texts(codes[counts > 1]))
    if len(repeated) * 2 <= len(codes):  # Measurements seldom repeat.
        return
    for text in repeated:
        if re.fullmatch(r"\d+[.,]\d*[1-9]0+", text) and (twin := text.rstrip("0")) in repeated:
            reading.guess(
                f"In column {quoted(name)}, {quoted(twin)} and {quoted(text)} were read as one "
                "number. If they are different levels, name the column in text=."
            )
            return


def _with_header(block: Block, reading: Reading) -> Block:
    """A first line with numbers is a header if its labels, unlike those below, never come again."""
    body = block.body
    if block.header is not None or reading.header is not None:
        return block
    words = body.codes[:, body.kinds[0] == TEXT].T
    repeating = [column for column in words if len(np.unique(column[1:])) * 2 <= len(column)]
    is_header = (
        len(body.lines) > 2
        and bool(repeating)
        and not any(column[0] in column[1:] for column in repeating)
    )
    reading.guess(
        f"Line {body.lines[0]} ({quoted(body.line_text(0))}) holds numbers, and was read as "
        f"{'the header' if is_header else 'data'}. Pass header=True or header=False to settle it."
    )
    return Block(body.texts(body.codes[0]), body.rows(slice(1, None))) if is_header else block


def _without_totals(body: Cells, reading: Reading) -> Cells:
    """Leave out rows named as totals, or last and unlabelled, if all add up those above."""
    kinds = body.kinds
    is_word = np.array(
        [
            kind == TEXT and is_total_word(cell)
            for cell, kind in zip(body.distinct, body.distinct_kinds, strict=True)
        ]
    )
    marked: Mask = is_word[body.codes].sum(axis=1) > 0
    marked[-1] |= (kinds[0] == TEXT).any() and (kinds[-1, kinds[0] == TEXT] == EMPTY).all()
    if reading.totals is False or not 0 < marked.sum() <= len(marked) / 2:
        return body
    figures = (kinds[marked] == NUMBER).all(axis=0)
    values, start = body.columns(figures).rough_numbers(), 0
    for row in np.flatnonzero(marked):
        # A column of numbered levels is no total, so one that matches is enough.
        groups = (slice(start, row), np.flatnonzero(~marked[:row]))
        if not any(
            summary_kind(column[row : row + 1], column[group, None], named=True)
            for group in groups
            for column in values.T
        ):
            return body
        start = int(row) + 1
    say = reading.note if reading.totals else reading.guess
    first = int(marked.argmax())
    say(
        f"Left out {counted(int(marked.sum()), 'line')} as totals or means, from line "
        f"{body.lines[first]} "
        f"({quoted(body.line_text(first))}). Pass totals=False to keep every line."
    )
    return body.rows(~marked)
