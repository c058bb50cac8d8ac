"""A two-way table, from the cells of a file or from a frame or array."""

import re
from collections.abc import Sequence
from typing import Any

import numpy as np
import pandas as pd

from ..arrays import Floats, Ints, Mask
from ..errors import TwedaError, listed, quoted
from . import labels, limits
from .block import Block
from .cells import EMPTY, NUMBER, TEXT, Cells
from .columns import frame_numbers
from .numerals import is_missing, is_numeral
from .options import Reading
from .totals import without_totals

_REMARKS = re.compile(r"remarks?|notes?|comments?|bemerkung(?:en)?|remarques?", re.I)


class LongDataError(TwedaError):
    """Long data stands where a wide table is expected."""


def table_of_block(block: Block, reading: Reading) -> pd.DataFrame:
    header, body, worded = _labels_first(block, reading)
    _refuse_long(header or [], list(body.codes.T), worded.tolist(), reading)
    has_labels = reading.labels
    if has_labels is None and (worded[0] or (header and not header[0])):
        has_labels = True
    if header is None and reading.header is None and _starts_with_header(body, has_labels, reading):
        header, body = body.texts(body.codes[0]), body.rows(slice(1, None))
    if has_labels is None:
        has_labels = _starts_with_labels(body, header, reading)
    rows = labels.numbered(len(body.lines))
    if has_labels:
        unlabelled = np.flatnonzero(body.kinds[:, 0] == EMPTY)
        texts = body.texts(body.codes[:, 0])
        rows = labels.typed(texts, header[0] or None if header else None)
        header, body = header and header[1:], body.columns(slice(1, None))
    columns = labels.typed(header) if header else labels.numbered(body.codes.shape[1])
    is_worded = (body.kinds[0] == TEXT).sum() > 1
    also = " If that line is the header, pass skip_top= for the lines above it." * bool(is_worded)
    values = body.numbers(reading, lambda i, j: _place(rows[i], columns[j]), also)
    table = checked(values, rows, columns, reading)
    if has_labels and "" in table.index:
        line = body.lines[unlabelled[0]]
        raise TwedaError(f"The row on line {line} has no label. Give it one, or remove it.")
    if "" in table.columns:
        place = table.columns.tolist().index("") + 1
        raise TwedaError(f"Column {place} of the numbers has no name. Give it one, or remove it.")
    return table


def _labels_first(block: Block, reading: Reading) -> tuple[list[str] | None, Cells, Mask]:
    """The block with its one column of words first and no remarks, and which columns hold words."""
    header, kinds = block.header, block.body.kinds
    worded = (kinds == TEXT).sum(axis=0) > (kinds == NUMBER).sum(axis=0)
    order = list(range(len(worded)))
    if header and (~worded).sum() > 1:
        if worded[-1] and _REMARKS.fullmatch(header[-1]):
            reading.note(f"Left out the column {quoted(header[order.pop()])}, which holds remarks.")
        words = [k for k in order if worded[k]]
        is_distinct = len(words) == 1 and len(np.unique(block.body.codes[:, words[0]])) == len(
            kinds
        )
        if (
            is_distinct
            and words[0]
            and reading.labels is None
            and (kinds[:, words[0]] == TEXT).all()
        ):
            _say_worded_labels(header[words[0]], reading)
            order.insert(0, order.pop(words[0]))
    return header and [header[k] for k in order], block.body.columns(order), worded[order]


def _say_worded_labels(name: Any, reading: Reading) -> None:
    reading.guess(
        f"Column {quoted(name)} holds text, and was taken as the row labels. "
        "Put it first and pass labels=True, or make it the index, to settle it."
    )


def _place(row: Any, column: Any) -> str:
    return f"Row {quoted(row)}, column {quoted(column)}"


def _corner(body: Cells) -> Floats:
    return body.rows(slice(200)).columns(slice(200)).rough_numbers()


def _starts_with_header(body: Cells, has_labels: bool | None, reading: Reading) -> bool:
    """Whether a first line of numbers names the columns."""
    values = _corner(body)
    if min(values.shape) < 2 or values.shape[1] < 3:
        return False
    corner, *others = body.texts(body.codes[:21, 0])
    worded_corner = body.kinds[0, 0] == TEXT
    if worded_corner and (body.kinds[1:, 0] == NUMBER).all():
        return True
    is_first_of_series = labels.in_series(corner, others) and corner < others[0]
    if has_labels and is_first_of_series:
        return False
    stands_apart = bool(has_labels) and len(others) > 2 and labels.in_series(others[0], others[1:])
    start = 1 if has_labels else 0
    line = values[0, start:]
    distinct = len(np.unique(line)) == len(line)
    is_header = labels.looks_like_labels(line, values[1:, start:]) or (
        distinct and (labels.is_label_name(corner) or (stands_apart and labels.is_ordered(line)))
    )
    if is_header or has_labels:
        reading.guess(
            f"Line {body.lines[0]} ({quoted(body.line_text(0))}) holds numbers, and was read as "
            f"{'column labels' if is_header else 'data'}. Pass header=True or False to settle it."
        )
    return is_header


def _starts_with_labels(body: Cells, header: list[str] | None, reading: Reading) -> bool:
    """Whether a first column of numbers labels the rows."""
    values = _corner(body)
    name, *others = header or ["1"]
    if values.shape[1] < 2 or (header and labels.in_series(name, others)):
        is_labels = False
    else:
        stands_apart = header is not None and labels.in_series(others[0], others[1:])
        is_labels = (
            labels.is_label_name(name)
            or (stands_apart and labels.is_ordered(values[:, 0]))
            or labels.looks_like_labels(values[:, 0], values.T[1:])
        )
    if header or is_labels:
        _say_labels(name, is_labels, reading)
    return is_labels


def _say_labels(name: Any, is_labels: bool, reading: Reading) -> None:
    reading.guess(
        f"The first column, {quoted(name)}, was read as {'row labels' if is_labels else 'data'}. "
        "Pass labels=True or labels=False to settle it."
    )


def _long_factors(names: Sequence[Any], codes: Sequence[Ints], worded: Sequence[bool]) -> list[int]:
    """The columns that are factors, if this is long data: they hold levels that repeat."""
    n, sizes = len(codes[0]), [int(code.max(initial=0)) + 1 for code in codes]
    words = [k for k in range(len(names)) if worded[k]]
    few = [k for k, size in enumerate(sizes) if 1 < size <= n / 2]
    factors = sorted({*words, *few})
    if len(words) > 1 or set(words) & set(few) or (0 in few and labels.is_label_name(names[0])):
        return factors
    figures = [name for name, is_worded in zip(names, worded, strict=True) if not is_worded]
    is_measured = any(size > n / 2 for k, size in enumerate(sizes) if not worded[k])
    if (
        len(few) < 2
        or n < 6
        or not is_measured
        or (words and labels.in_series(figures[0], figures[1:]))
    ):
        return []
    a, b = few[:2]
    counts = np.unique(codes[a] * sizes[b] + codes[b], return_counts=True)[1]
    is_balanced = len(counts) == sizes[a] * sizes[b] and counts.min() == counts.max()
    return factors if is_balanced or (n >= 9 and max(sizes[a], sizes[b]) <= n / 3) else []


def _refuse_long(
    names: Sequence[Any], columns: Sequence[Any], worded: Sequence[bool], reading: Reading
) -> None:
    if not 2 <= len(names) <= 50 or reading.labels is False or all(worded):
        return
    codes = [pd.factorize(np.asarray(column), use_na_sentinel=False)[0] for column in columns]
    factors = _long_factors(names, codes, worded)
    if not factors or (reading.labels and len(np.unique(codes[0])) == len(codes[0])):
        return
    numeric = [k for k in range(len(names)) if not worded[k]]
    response = max(reversed(numeric), key=lambda k: k not in factors)
    factors = [k for k in factors if k != response]
    y, *shown = (repr(names[k]) for k in (response, *factors[:2]))
    both = f" or tw.TwoWay.from_long(data, {y}, {', '.join(shown)})" if len(shown) == 2 else ""
    raise LongDataError(
        f"This looks like long data, with the factors {listed(names[k] for k in factors)}, where a "
        f"table of rows by columns is expected. Use tw.explore(data, response={y}){both}; "
        "tw.read_data reads such a file. If it is a table, pass labels=True or labels=False."
    )


def table_of_frame(frame: pd.DataFrame, reading: Reading) -> pd.DataFrame:
    """A frame as floats with flat, distinct labels."""
    limits.check_cells(frame.size, "The table")
    columns = _flat(frame.columns)
    rows = _flat(frame.index)
    # Filtering or shuffling a frame leaves row numbers that are still no labels.
    if (frame.index.name is None and frame.index.dtype.kind == "i") or reading.labels:
        labels.check_distinct(columns, "column")
        worded = [_is_worded(frame.iloc[:, k]) for k in range(min(frame.shape[1], 51))]
        if not _is_unlabelled(frame.columns):
            _refuse_long(
                list(columns), [frame.iloc[:, k] for k in range(len(worded))], worded, reading
            )
        place = _label_column(frame, worded, reading)
        if place is not None:
            rows = _flat(pd.Index(frame.iloc[:, place]))
            rest = np.arange(len(columns)) != place
            frame, columns = frame.iloc[:, rest], columns[rest]
            columns = labels.numbered(len(columns)) if _is_unlabelled(frame.columns, 1) else columns
    values = frame_numbers(frame, reading, lambda i, j: _place(rows[i], columns[j]))
    return checked(values, rows, columns, reading)


def _is_unlabelled(index: pd.Index, start: int = 0) -> bool:
    """Whether these are the labels that pandas gives when there are none."""
    return (
        index.name is None
        and index.dtype.kind == "i"
        and index.equals(pd.RangeIndex(start, start + len(index)))
        and (start > 0 or isinstance(index, pd.RangeIndex))
    )


def _flat(index: pd.Index) -> pd.Index:
    if _is_unlabelled(index):
        return labels.numbered(len(index))
    if isinstance(index, pd.MultiIndex):
        varying = [k for k in range(index.nlevels) if index.get_level_values(k).nunique() > 1]
        if len(varying) == 1:  # as pivot leaves it, with the value's name above every column
            return _flat(index.get_level_values(varying[0]))
        name = ", ".join(str(name) for name in index.names if name is not None)
        return index.to_flat_index().rename(name or None)
    return pd.Index(index.tolist(), name=index.name, tupleize_cols=False)


def _is_worded(column: "pd.Series[Any]") -> bool:
    if column.dtype.kind in "iufb":
        return False
    sample = [cell.strip() if isinstance(cell, str) else cell for cell in column.dropna()[:200]]
    known = [cell for cell in sample if not is_missing(cell)]
    return sum(map(is_numeral, known)) * 2 < len(known)


def _label_column(frame: pd.DataFrame, worded: list[bool], reading: Reading) -> int | None:
    """The position of the column that should have been the index, if there is one."""
    if reading.labels is not None or not worded:
        return 0 if reading.labels and worded else None
    if sum(worded) == 1:
        place = worded.index(True)
        _say_worded_labels(frame.columns[place], reading)
        return place
    name, first = frame.columns[0], frame.iloc[:, 0]
    if _is_unlabelled(frame.columns) or labels.in_series(name, list(frame.columns[1:21])):
        return None
    is_labels = labels.is_label_name(name) and first.is_unique
    others = frame.iloc[:200, 1:200]
    if not is_labels and first.dtype.kind in "iu" and all(t.kind == "f" for t in others.dtypes):
        rest = others.to_numpy(float, na_value=np.nan).T
        is_labels = labels.looks_like_labels(first[:200].to_numpy(float, na_value=np.nan), rest)
    if is_labels:
        _say_labels(name, True, reading)
    return 0 if is_labels else None


def checked(values: Floats, rows: pd.Index, columns: pd.Index, reading: Reading) -> pd.DataFrame:
    """The table without any totals, once its labels are known to be sound."""
    kept_rows, kept_columns = without_totals(values, rows, columns, reading)
    rows, columns = rows[kept_rows], columns[kept_columns]
    for what, index in (("row", rows), ("column", columns)):
        limits.check_levels(len(index), f"The {what} factor")
        if index.hasnans:
            place = int(index.isna().argmax()) + 1
            raise TwedaError(f"The label of {what} {place} is missing. Give it one, or remove it.")
        labels.check_distinct(index[index != ""] if index.dtype.kind == "O" else index, what)
        if twins := labels.near_twins(index, f"The {what} labels"):
            reading.guess(twins)
    return pd.DataFrame(values[kept_rows][:, kept_columns], index=rows, columns=columns)
