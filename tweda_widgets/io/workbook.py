"""One sheet of an xlsx, xls or ods workbook, as cells."""

import datetime
import io
import re
import zipfile
from collections.abc import Iterator
from contextlib import contextmanager, suppress
from typing import Any
from xml.etree import ElementTree

from ..errors import TwedaError, listed, quoted, unknown
from . import limits
from .cells import Cells
from .options import Reading
from .source import Source

_SIGNATURES = (b"PK\x03\x04", b"\xd0\xcf\x11\xe0")
_ADDRESS = re.compile(rb'<(?:\w+:)?c r="([A-Z]{1,3})(\d{1,9})"[^>]*(?<!/)>')
_ERROR = re.compile(
    rb'<c r="([A-Z]{1,3})(\d{1,7})"[^>]* t="e"[^>]*>(?:<f.*?(?:/f>|/>))?<v>([^<]*)<'
)
_ODS_ROW = re.compile(rb"<table:table-row\b([^>]*)(?<!/)>(.*?)</table:table-row>", re.S)
_ODS_CELL = re.compile(rb"<table:(?:covered-)?table-cell\b([^>]*)>")
_ODS_REPEAT = re.compile(rb'-repeated="(\d{1,18})"')


def is_workbook(source: Source) -> bool:
    return source.content.startswith(_SIGNATURES)


@contextmanager
def _opened(source: Source) -> Iterator[tuple[Any, dict[str, bytes]]]:
    """The workbook, and its XML parts if it has any."""
    from python_calamine import CalamineWorkbook

    try:
        parts = _checked_parts(source) if source.content.startswith(b"PK") else {}
        yield CalamineWorkbook.from_filelike(io.BytesIO(source.content)), parts
    except (TwedaError, Warning, KeyboardInterrupt):
        raise
    except BaseException as error:  # A panic in the reader is not an Exception.
        raise TwedaError(
            f"{quoted(source.name)} cannot be opened as a workbook ({error}). "
            "Save it again as xlsx or CSV, with no password."
        ) from None


def sheet_names(source: Source) -> list[str]:
    """Nothing, if it cannot be opened."""
    with suppress(TwedaError), _opened(source) as (book, _):
        return book.sheet_names
    return []


def sheet_cells(source: Source, reading: Reading) -> Cells:
    with _opened(source) as (book, parts):
        name = _chosen_sheet(book, reading)
        rows = book.get_sheet_by_name(name).to_python(skip_empty_area=False)
    rows = [[_plain(cell) for cell in row] for row in rows]
    # The reader gives a formula's error as an empty cell, which would pass for a missing value.
    for letters, row, error_text in _ERROR.findall(_sheet_part(parts, name)):
        i, j = int(row) - 1, _column_number(letters) - 1
        if i < len(rows) and j < len(rows[i]):
            rows[i][j] = error_text.decode(errors="replace")
    return Cells.of(rows, reading)


def _chosen_sheet(book: Any, reading: Reading) -> str:
    names: list[str] = book.sheet_names
    if reading.sheet in names:
        return str(reading.sheet)
    if isinstance(reading.sheet, int) and 1 <= reading.sheet <= len(names):
        return names[reading.sheet - 1]
    if reading.sheet is not None:
        raise unknown("sheet (by name, or numbered from 1)", reading.sheet, names)
    sheets = {name: book.get_sheet_by_name(name) for name in names}
    filled = [name for name, sheet in sheets.items() if min(sheet.height, sheet.width) > 1] or names
    if len(filled) > 1:
        reading.guess(
            f"The workbook has the sheets {listed(filled)}, and {quoted(filled[0])} was read. "
            "Pass sheet= to choose."
        )
    return filled[0]


def _checked_parts(source: Source) -> dict[str, bytes]:
    """The archive's XML. The reader fills a sheet's whole rectangle, so that is measured first."""
    with zipfile.ZipFile(io.BytesIO(source.content)) as archive:
        size = sum(entry.file_size for entry in archive.infolist())
        if size > limits.UNPACKED_BYTES:
            raise TwedaError(
                f"{quoted(source.name)} unpacks to {size / 1e6:,.0f} MB, and the limit is "
                f"{limits.UNPACKED_BYTES / 1e6:,.0f} MB. Save the one sheet as CSV."
            )
        names = [name for name in archive.namelist() if name.endswith((".xml", ".rels"))]
        parts = {name: archive.read(name) for name in names}
    for name, xml in parts.items():
        cells = _ods_extent(xml) if name == "content.xml" else _xlsx_extent(xml)
        limits.check_cells(cells, f"A sheet of {quoted(source.name)}, up to its last filled cell,")
    return parts


def _xlsx_extent(xml: bytes) -> int:
    found = _ADDRESS.findall(xml)
    width = max(map(_column_number, {letters for letters, _ in found}), default=0)
    return width * max((int(row) for _, row in found), default=0)


def _ods_extent(xml: bytes) -> int:
    def repeats(attributes: bytes) -> int:
        return int(found[1]) if (found := _ODS_REPEAT.search(attributes)) else 1

    largest = 0
    for sheet in xml.split(b"</table:table>"):
        row = width = 0
        for attributes, body in _ODS_ROW.findall(sheet):
            row, column = row + repeats(attributes), 0
            for cell in _ODS_CELL.findall(body):
                column += repeats(cell)
                if b"value-type" in cell:
                    width = max(width, column)
                    largest = max(largest, row * width)
    return largest


def _sheet_part(parts: dict[str, bytes], sheet: str) -> bytes:
    """The XML of an xlsx sheet, or nothing."""
    try:
        book = ElementTree.fromstring(parts["xl/workbook.xml"])
        links = ElementTree.fromstring(parts["xl/_rels/workbook.xml.rels"])
    except (KeyError, ElementTree.ParseError):
        return b""
    entries = [entry for entry in book.iterfind(".//{*}sheet") if entry.get("name") == sheet]
    ids = {value for entry in entries for key, value in entry.items() if key.endswith("}id")}
    targets = [link.get("Target", "") for link in links if link.get("Id") in ids]
    return parts.get("xl/" + "".join(targets).removeprefix("/xl/"), b"")


def _column_number(letters: bytes) -> int:
    return sum((letter - 64) * 26**k for k, letter in enumerate(reversed(letters)))


def _plain(cell: Any) -> Any:
    if isinstance(cell, bool | datetime.date | datetime.time | datetime.timedelta):
        return str(cell)
    return cell
