"""Text split into cells, at a separator that is given or found."""

import csv
import io
import re
from collections import Counter
from collections.abc import Iterator

import numpy as np

from ..errors import TwedaError, quoted
from . import limits
from .cells import Cells
from .numerals import is_numeral
from .options import Reading

_SAMPLE = 200_000
_WORD = re.compile(r'"((?:[^"]|"")*)"(?=[ \t]|$)|([^ \t]+)')
_WIDE_GAP = re.compile(r"[ \t]{2,}|\t")
_NAMES = {"\t": "tabs", ";": "semicolons", "|": "bars", ",": "commas", " ": "spaces"}


def split(text: str, reading: Reading) -> Cells:
    """Split `text`, and record in `reading` the separator that was used."""
    if re.match(r"sep=.\n", text):  # Excel's own hint
        reading.separator, text = reading.separator or text[4], text[5:]
    if reading.separator is None:
        reading.separator = _likeliest(text)
        if reading.separator not in ",\t":
            reading.note(f"The cells are separated by {_NAMES[reading.separator]}.")
    if reading.separator == " ":
        limits.check_cells(text.count("\n") + _word_count(text), "The file")
        rows = _spaced(text)
        return Cells.of(rows, reading)
    limits.check_cells(text.count("\n") + text.count(reading.separator), "The file")
    numbered = list(_records(text, reading.separator))
    return Cells.of([row for _, row in numbered], reading, [line for line, _ in numbered])


def _records(text: str, separator: str, strict: bool = True) -> Iterator[tuple[int, list[str]]]:
    # The csv module refuses a space after a closing quote, though people type one.
    gap = re.escape(separator)
    text = (
        re.sub(rf'(?<=[^"\s{gap}]") +(?={gap}|$)', "", text, flags=re.M) if '" ' in text else text
    )
    reader = csv.reader(io.StringIO(text), delimiter=separator, skipinitialspace=True)
    line = 1
    try:
        for row in reader:
            swallowed = reader.line_num - line
            if strict and swallowed and any(_holds_rows(cell, separator) for cell in row):
                raise csv.Error
            yield line, row
            line = reader.line_num + 1
    except csv.Error:
        if strict:
            raise TwedaError(
                f"Line {line} opens a quotation mark that is not closed on that line, or holds "
                f"a very long cell. Correct it, or pass a separator other than {quoted(separator)}."
            ) from None


def _holds_rows(cell: str, separator: str) -> bool:
    """Whether a quoted cell has taken in whole lines of numbers."""
    lines = (line.split(separator) for line in cell.split("\n")[1:])
    return any(len(fields) > 1 and is_numeral(fields[-1].strip()) for fields in lines)


def _spaced(text: str) -> list[list[str]]:
    """Split at blanks, or only at wide gaps where that lines up labels that hold spaces."""
    lines = text.split("\n")
    words = [_words(line) for line in lines[:200]]
    gaps = [_gaps(line) for line in lines[:200]]
    broken = sum(
        len(parts) != len(whole) for parts, whole in zip(words, gaps, strict=True) if whole[1:]
    )
    by_gaps = broken > 0 and _regularity(gaps) >= _regularity(words) and _numeric_share(gaps) > 0.2
    return list(map(_gaps if by_gaps and '"' not in text else _words, lines))


def _word_count(text: str) -> int:
    is_blank = np.frombuffer(text.encode(errors="replace"), np.uint8) <= ord(" ")
    return int(np.count_nonzero(is_blank[:-1] > is_blank[1:]))


def _words(line: str) -> list[str]:
    return [word or inside.replace('""', '"') for inside, word in _WORD.findall(line)]


def _gaps(line: str) -> list[str]:
    return _WIDE_GAP.split(line.strip()) if line.strip() else []


def _likeliest(text: str) -> str:
    sample = text if len(text) <= _SAMPLE else text[: text.find("\n", _SAMPLE) + 1 or _SAMPLE]
    sample = sample[: 10 * _SAMPLE]
    splits = {mark: [row for _, row in _records(sample, mark, False)][:200] for mark in "\t;|,"}
    splits[" "] = _spaced(sample[:_SAMPLE])[:200]
    regular = {mark: _regularity(rows) for mark, rows in splits.items()}
    # Commas and spaces also occur inside numbers and labels, so the rarer marks go first.
    for mark in "\t;|":
        if regular[mark] >= 0.7 * max(regular.values()) and _numeric_share(splits[mark]) > 0:
            return mark
    return max(",\t;| ", key=lambda mark: regular[mark] * (0.01 + _numeric_share(splits[mark])))


def _regularity(rows: list[list[str]]) -> float:
    """The share of lines that have the commonest number of cells, if that is more than one."""
    widths = Counter(len(row) for row in rows if row)
    return max((n for width, n in widths.items() if width > 1), default=0) / (widths.total() or 1)


def _numeric_share(rows: list[list[str]]) -> float:
    cells = [cell.strip() for row in rows for cell in row[:50] if cell.strip()]
    return sum(map(is_numeral, cells)) / (len(cells) or 1)
