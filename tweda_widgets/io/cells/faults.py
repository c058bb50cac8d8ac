"""Cells of a workbook whose formula failed or was never calculated.

The workbook library gives them as empty, and they would pass for missing values.
"""

import re
import struct
from collections.abc import Iterator

from ..numerals import UNCALCULATED

Fault = tuple[int, int, str]
"""A row and a column, from 0, and what to put there."""

_XLSX_CELL = re.compile(
    rb'<(?:\w+:)?c (?=[^>]*?\br="([A-Z]{1,3})(\d{1,7})")([^>]*)(?<!/)>(.*?)</(?:\w+:)?c>', re.S
)
_XLSX_FORMULA = re.compile(rb"<(?:\w+:)?f[ >/]")
_XLSX_VALUE = re.compile(rb"<(?:\w+:)?v>([^<]+)<")
_ODS_ROW = re.compile(rb"<table:table-row\b([^>]*?)(?:/>|>(.*?)</table:table-row>)", re.S)
_ODS_CELL = re.compile(
    rb"<table:(?:covered-)?table-cell\b([^>]*?)(?:/>|>(.*?)</table:(?:covered-)?table-cell>)", re.S
)
_ODS_REPEAT = re.compile(rb'-repeated="(\d{1,18})"')
_ODS_ERROR = re.compile(rb">(#[A-Z/0]+[!?]?|Err:\d+)<")
_XLS_ERRORS = {0: "#NULL!", 7: "#DIV/0!", 15: "#VALUE!", 23: "#REF!", 29: "#NAME?", 36: "#NUM!"}
_XLS_ERRORS[42] = "#N/A"
_FORMULA, _END, _SHEET, _BOOLEAN_OR_ERROR = 0x06, 0x0A, 0x85, 0x205


def column_number(letters: bytes) -> int:
    """A is 1."""
    return sum((letter - 64) * 26**k for k, letter in enumerate(reversed(letters)))


def xlsx_faults(sheet: bytes, book: bytes) -> Iterator[Fault]:
    if b't="e"' not in sheet and not _XLSX_FORMULA.search(sheet):
        return
    results = {}
    for letters, row, attributes, body in _XLSX_CELL.findall(sheet):
        place = int(row) - 1, column_number(letters) - 1
        value = _XLSX_VALUE.search(body)
        if b't="e"' in attributes and value:
            yield *place, value[1].decode(errors="replace")
        elif _XLSX_FORMULA.search(body) and b't="str"' not in attributes:
            results[place] = value[1] if value else None
    # Some writers store 0 for every formula, and ask for a calculation on opening.
    are_placeholders = b'fullCalcOnLoad="1"' in book and set(results.values()) == {b"0"}
    for place, result in results.items():
        if result is None or are_placeholders:
            yield *place, UNCALCULATED


def ods_cells(sheet: bytes) -> Iterator[tuple[range, range, bytes, bytes]]:
    """The rows and columns that each cell element fills, its attributes and its content."""
    row = 0
    for row_attributes, cells in _ODS_ROW.findall(sheet):
        rows, column = range(row, row + _repeats(row_attributes)), 0
        for attributes, content in _ODS_CELL.findall(cells):
            columns = range(column, column + _repeats(attributes))
            yield rows, columns, attributes, content
            column = columns.stop
        row = rows.stop


def _repeats(attributes: bytes) -> int:
    found = _ODS_REPEAT.search(attributes)
    return int(found[1]) if found else 1


def ods_faults(sheet: bytes) -> Iterator[Fault]:
    if b"table:formula" not in sheet and b'"error"' not in sheet:
        return
    for rows, columns, attributes, content in ods_cells(sheet):
        if b"table:formula" not in attributes and b'value-type="error"' not in attributes:
            continue
        if error := _ODS_ERROR.search(content):
            text = error[1].decode()
        elif b"value-type" not in attributes and b"<text:p" not in content:
            text = UNCALCULATED
        else:
            continue
        yield from ((i, j, text) for i in rows[:1000] for j in columns[:1000])


def xls_faults(content: bytes, sheet: int) -> Iterator[Fault]:
    """From the records of the sheet at that position, as Microsoft's MS-XLS lays them out."""
    stream = _workbook_stream(content)
    starts = [body[:4] for kind, body in _records(stream, 0) if kind == _SHEET]
    if sheet >= len(starts):
        return
    for kind, body in _records(stream, int.from_bytes(starts[sheet], "little")):
        if kind == _BOOLEAN_OR_ERROR and body[7] == 1:
            code = body[6]
        elif kind == _FORMULA and body[6] == 2 and body[12:14] == b"\xff\xff":
            code = body[8]
        else:
            continue
        row, column = struct.unpack_from("<HH", body)
        yield row, column, _XLS_ERRORS.get(code, "#ERROR!")


def _records(stream: bytes, at: int) -> Iterator[tuple[int, bytes]]:
    while at + 4 <= len(stream):
        kind, size = struct.unpack_from("<HH", stream, at)
        if kind == _END:
            return
        yield kind, stream[at + 4 : at + 4 + size]
        at += 4 + size


def _workbook_stream(content: bytes) -> bytes:
    """The stream of that name in a compound file (MS-CFB)."""
    size = 1 << struct.unpack_from("<H", content, 30)[0]
    directory_at, _, small, small_table_at, _, more_at, more = struct.unpack_from(
        "<7I", content, 48
    )
    sectors = [content[at : at + size] for at in range(size, len(content), size)]
    places = _integers(content[76:512])
    for _ in range(min(more, len(sectors))):
        *further, more_at = _integers(sectors[more_at])
        places += further
    table = _integers(b"".join(sectors[k] for k in places[: len(sectors)] if k < len(sectors)))
    directory = _chain(sectors, table, directory_at)
    for at in range(0, len(directory), 128):
        name = directory[at : at + 64].decode("utf-16-le", "replace").partition("\0")[0]
        start, length = struct.unpack_from("<II", directory, at + 116)
        if name not in ("Workbook", "Book"):
            continue
        if length >= small:
            return _chain(sectors, table, start)
        store = _chain(sectors, table, struct.unpack_from("<I", directory, 116)[0])
        pieces = [store[k : k + 64] for k in range(0, len(store), 64)]
        return _chain(pieces, _integers(_chain(sectors, table, small_table_at)), start)
    return b""


def _integers(content: bytes) -> list[int]:
    return list(struct.unpack_from(f"<{len(content) // 4}I", content))


def _chain(sectors: list[bytes], table: list[int], at: int) -> bytes:
    parts: list[bytes] = []
    while at < min(len(sectors), len(table)) and len(parts) < len(sectors):
        parts.append(sectors[at])
        at = table[at]
    return b"".join(parts)
