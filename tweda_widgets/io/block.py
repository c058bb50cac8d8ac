"""Finding the table in a sheet: below any titles, above any notes, under its header."""

import re
from dataclasses import dataclass

import numpy as np

from ..arrays import Ints, Mask
from ..errors import TwedaError, counted, quoted
from .cells import EMPTY, MISSING, NUMBER, TEXT, Cells
from .labels import looks_like_labels
from .options import Reading

_TOP = 60
"""The header is looked for in this many lines."""
_REMARK = re.compile(r"(?:sources?|notes?|quelle|fuente|remarks?|key)\s*[:.]|[#†‡]\s|\*\s?\w", re.I)
_MISTYPED = re.compile(r"[-+]?[.,]?\d.*|\D\d*[.,]\d+")
_UNIT = re.compile(r"[(\[].*[)\]]|")
_WAY_OUT = "Pass skip_top= or skip_bottom= to say how many lines are not part of it."


@dataclass(frozen=True)
class Block:
    """A table's body, and its header if one of words was found (or one was asked for)."""

    header: list[str] | None
    body: Cells


def find_block(sheet: Cells, reading: Reading) -> Block:
    last_line = sheet.lines[(sheet.kinds != EMPTY).any(axis=1)].max(initial=0)
    wanted = (sheet.lines > (reading.skip_top or 0)) & (
        sheet.lines <= last_line - (reading.skip_bottom or 0)
    )
    filled = wanted & (sheet.kinds != EMPTY).any(axis=1)
    after_gap = np.append(False, ~filled[:-1])[filled]
    sheet = sheet.rows(filled)
    if not len(sheet.lines):
        raise TwedaError("There is no table here: every line is empty. Save or copy it again.")
    shape = _Shape.of(sheet)
    top = 0 if reading.skip_top is not None else _first_line(sheet, shape, after_gap)
    bottom = len(sheet.lines)
    if reading.skip_bottom is None:
        bottom = max(_end(sheet, shape, after_gap), top + 1)
    _report(sheet.rows(slice(top)), "above", shape, reading)
    _report(sheet.rows(slice(bottom, None)), "below", shape, reading)
    sheet = sheet.rows(slice(top, bottom))
    has_header = reading.header
    if has_header is None:
        has_header = (
            _is_worded(sheet.kinds[0], shape) or _has_a_name(sheet, shape) or _lacks_corner(sheet)
        )
    if has_header and len(sheet.lines) > 2 and _is_units(sheet, 1, shape):
        reading.guess(f"Line {sheet.lines[1]} was taken for units and left out. {_WAY_OUT}")
        sheet = sheet.rows(np.arange(len(sheet.lines)) != 1)
    return _aligned(sheet, has_header, reading)


@dataclass(frozen=True)
class _Shape:
    """The columns that most lines fill, and those among them that hold numbers."""

    used: Mask
    numeric: Mask

    @classmethod
    def of(cls, sheet: Cells) -> "_Shape":
        kinds = sheet.kinds
        with_numbers = (kinds == NUMBER).any(axis=1) & ((kinds != EMPTY).sum(axis=1) > 1)
        body = kinds[with_numbers] if with_numbers.any() else kinds
        used = (body != EMPTY).mean(axis=0) > 0.3
        return cls(used, used & ((body == NUMBER).sum(axis=0) > (body == TEXT).sum(axis=0)))


def _is_worded(kinds: Ints, shape: _Shape) -> bool:
    """Whether a line has words, or nothing but missing marks, over most columns of numbers."""
    if not shape.numeric.any():
        return True
    over = kinds[shape.numeric]
    if not (over == TEXT).any():
        return False
    return bool(np.isin(over, (TEXT, MISSING)).sum() * 2 >= (over != EMPTY).sum())


def _has_a_name(sheet: Cells, shape: _Shape) -> bool:
    """Whether the first line has a word over a column of numbers, as in Control, 10, 20."""
    words = sheet.texts(sheet.codes[0, shape.numeric & (sheet.kinds[0] == TEXT)])
    return not all(map(_MISTYPED.fullmatch, words))


def _lacks_corner(sheet: Cells) -> bool:
    """Whether the first line is blank or one short over a column that the others fill."""
    filled = sheet.kinds != EMPTY
    if len(filled) < 2:
        return False
    first = int(filled[1:].any(axis=0).argmax())
    short = sheet.widths[0] + 1 == sheet.widths[1:].min() and filled[0].sum() == sheet.widths[0]
    return bool(filled[1:, first].all() and (short or not filled[0, first]))


def _is_units(sheet: Cells, row: int, shape: _Shape) -> bool:
    kinds = sheet.kinds[row]
    if (kinds == NUMBER).any() or not (kinds[shape.numeric] == TEXT).any():
        return False
    texts = sheet.texts(sheet.codes[row])
    unlabelled = (kinds[shape.used & ~shape.numeric] == EMPTY).all()
    repeated = len({text for text in texts if text}) < np.count_nonzero(kinds)
    short = all(len(text) < 8 for text in texts) and (shape.used & ~shape.numeric).any()
    return all(map(_UNIT.fullmatch, texts)) or bool(unlabelled and (repeated or short))


def _first_line(sheet: Cells, shape: _Shape, after_gap: Mask) -> int:
    """The last full line of words before the numbers begin, or else the first line of those."""
    top = sheet.rows(slice(_TOP))
    kinds = top.kinds
    counts, width = (kinds != EMPTY).sum(axis=1), int(shape.used.sum())
    header = None
    for row in range(len(kinds)):
        before_gap = row + 1 < len(kinds) and after_gap[row + 1]
        worded = _is_worded(kinds[row], shape)
        remark = _REMARK.match(top.line_text(row)) and counts[row] != width
        if (counts[row] == 1 and width > 1) or remark:
            continue
        if worded and max(width - 1, 2) <= counts[row]:
            is_fuller = header is not None and top.widths[header] < counts[row] == width > 2
            if header is not None and not is_fuller and _belongs_to_body(top, row, shape):
                break
            if header is None or shape.numeric.any():
                header = row
        elif not worded and (kinds[row] >= MISSING)[shape.numeric].any():
            is_title = counts[row] < width - 1 and (
                before_gap or _header_follows(kinds, row, shape)
            )
            if header is not None and _is_clear_of(top, header, row, after_gap, width):
                return row
            if header is not None or not is_title:
                return row if header is None else header
        elif header is None and worded and counts[row] * 2 > width and not before_gap:
            header = row
    return header or 0


def _header_follows(kinds: Ints, row: int, shape: _Shape) -> bool:
    return any(_is_worded(line, shape) for line in kinds[row + 1 : row + 4])


def _is_clear_of(top: Cells, words: int, row: int, after_gap: Mask, width: int) -> bool:
    """Whether a line of words is a title that does not fit the columns that start at `row`."""
    fields = int((top.kinds[words] != EMPTY).sum())
    rest = top.rows(slice(row, None))
    if after_gap[row] and (fields > width or _lacks_corner(rest)):
        return True
    # A title with commas can pass for a header with no corner, above a header of years or doses.
    values = rest.columns(slice(1, 200)).rough_numbers()
    lacks_one = top.widths[words] == fields == width - 1 and len(values) > 1
    return bool(
        lacks_one
        and " " in "".join(top.texts(top.codes[words]))
        and looks_like_labels(values[0], values[1:])
    )


def _belongs_to_body(top: Cells, row: int, shape: _Shape) -> bool:
    """Whether a line of words under a header is its units, or data with a mistyped number."""
    over = top.texts(top.codes[row, shape.numeric])
    mistyped = all(map(_MISTYPED.fullmatch, over))
    repeated = len(set(over)) < len(over)
    labels = shape.used & ~shape.numeric
    seen_below = (top.codes[row + 1 :, labels] == top.codes[row, labels]).any()
    has_numbers = (top.kinds[row] == NUMBER).any()
    return bool(mistyped or repeated or seen_below or has_numbers or _is_units(top, row, shape))


def _end(sheet: Cells, shape: _Shape, after_gap: Mask) -> int:
    """The line after the last that holds data."""
    kinds, width = sheet.kinds, int(shape.used.sum())
    gaps = np.flatnonzero(after_gap)
    end = len(kinds)
    while end > 1 and width > 1:
        line = kinds[end - 1]
        count, words = int((line != EMPTY).sum()), int((line == TEXT).sum())
        apart = len(gaps) > 0 and end - 6 <= gaps[-1] < end
        prose = (line[shape.numeric] == TEXT).any() or (line[~shape.used] != EMPTY).any()
        alone = count == words == 1 and not prose
        sparse = count == 1 or (words and count * 2 <= width and len(gaps) < len(kinds) / 2)
        no_digits = not re.search(r"\d", sheet.line_text(end - 1))
        unlike = prose and ((apart and words > 1) or (no_digits and sheet.widths[end - 1] != width))
        if not (alone or unlike or _REMARK.match(sheet.line_text(end - 1)) or (apart and sparse)):
            break
        end -= 1
    return end


def _report(lines: Cells, where: str, shape: _Shape, reading: Reading) -> None:
    if len(lines.lines):
        said = (
            f"Left out {counted(len(lines.lines), 'line')} {where} the table, "
            f"from line {lines.lines[0]}: {quoted(lines.line_text(0))}."
        )
        full = ((lines.kinds != EMPTY).sum(axis=1) == shape.used.sum()).any()
        if full or (lines.kinds[:, shape.numeric] == NUMBER).any():
            reading.guess(f"{said} {_WAY_OUT}")
        else:
            reading.note(said)


def _aligned(sheet: Cells, has_header: bool, reading: Reading) -> Block:
    """Put the header over its columns, drop the empty ones, and refuse ragged lines."""
    body = sheet.rows(slice(1, None)) if has_header else sheet
    if not len(body.lines):
        raise TwedaError(
            f"There is no data under line {sheet.lines[0]} ({quoted(sheet.line_text(0))}). "
            "Check the file, or pass separator= or header=False."
        )
    filled = body.kinds != EMPTY
    header = sheet.texts(sheet.codes[0]) if has_header else [""] * filled.shape[1]
    holds = np.flatnonzero(filled.any(axis=0))
    first, last = holds[0], holds[-1]
    named = np.flatnonzero([bool(name) for name in header])
    if len(named) and (named[0], named[-1]) == (first, last - 1) and filled[:, last].mean() > 0.5:
        header = ["", *header[:-1]]  # as R writes it: no name above the row labels
    keep = filled.any(axis=0) | [bool(name) for name in header]
    _check_widths(body, filled, header if has_header else None, reading)
    names = [name for name, kept in zip(header, keep, strict=True) if kept]
    return Block(names if has_header else None, body.columns(keep))


def _check_widths(body: Cells, filled: Mask, header: list[str] | None, reading: Reading) -> None:
    usual = int(np.bincount(body.widths).argmax())
    if header is not None:
        usual = max(k + 1 for k, name in enumerate(header) if name or not k)
    long = np.flatnonzero(filled[:, usual:].any(axis=1))
    short = np.flatnonzero(body.widths < usual)
    wrong = long if len(long) else short
    if not len(wrong):
        return
    row = int(wrong[0])
    count = int(np.flatnonzero(filled[row])[-1]) + 1 if len(long) else int(body.widths[row])
    said = (
        f"Line {body.lines[row]} ({quoted(body.line_text(row))}) has {counted(count, 'cell')} "
        f"where {usual} are expected."
    )
    if len(long):
        raise TwedaError(
            f"{said} Look for a stray separator, a decimal comma or a column with no name."
        )
    if reading.separator == " ":
        raise TwedaError(f"{said} Write NA for a missing value, and quote labels that hold spaces.")
    reading.guess(f"{said} The last were taken as missing. Write NA for a missing value.")
