"""Files out: CSV that is safe to open in a spreadsheet, and any text to a path."""

import csv
import io
import os
import re
from pathlib import Path
from typing import Any

import pandas as pd

from ..errors import TwedaError, quoted
from .source import FilePath

_FORMULA = re.compile(r"\s*'*[=+\-@]|[\t\r]")


def csv_text(frame: pd.DataFrame, *, index: bool = True) -> str:
    """A frame with every digit. Text that would run as a formula gets an apostrophe before it."""
    out = io.StringIO()
    writer = csv.writer(out)
    levels = [frame.index.get_level_values(k) for k in range(frame.index.nlevels if index else 0)]
    writer.writerow(map(_cell, [*(level.name for level in levels), *frame.columns]))
    columns = [level.tolist() for level in levels] + [
        column.tolist() for _, column in frame.items()
    ]
    writer.writerows(map(_cell, row) for row in zip(*columns, strict=True))
    return out.getvalue()


def _cell(value: Any) -> Any:
    if pd.isna(value) is True:
        return ""
    if isinstance(value, int | float):
        return value
    text = ", ".join(map(str, value)) if isinstance(value, tuple) else str(value)
    return f"'{text}" if _FORMULA.match(text) else text


def write_text(path: FilePath, text: str) -> None:
    if not isinstance(path, str | os.PathLike):
        raise TwedaError(f"Expected the path of a file to write, not {type(path).__name__}.")
    try:
        Path(path).expanduser().write_text(text, encoding="utf-8", newline="")
    except OSError as error:
        raise TwedaError(
            f"{quoted(path)} cannot be written: {error.strerror}. Check the folder."
        ) from None
