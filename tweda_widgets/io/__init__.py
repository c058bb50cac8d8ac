"""Files and frames in, labelled data out."""

from collections.abc import Sequence

import pandas as pd

from ..errors import TwedaError
from .inputs import long_frame, wide_table
from .legacy import is_monanova_frame
from .options import Reading
from .source import FilePath, Source


def read_table(
    path: FilePath,
    *,
    sheet: str | int | None = None,
    data_set: int | None = None,
    encoding: str | None = None,
    separator: str | None = None,
    decimal: str | None = None,
    skip_top: int | None = None,
    skip_bottom: int | None = None,
    header: bool | None = None,
    labels: bool | None = None,
    totals: bool | None = None,
    missing: Sequence[str | float] = (),
) -> pd.DataFrame:
    """A two-way table of floats from CSV, TSV, text, xlsx, xls, ods or a TWEDA file.

    Whatever is left as None is worked out from the file, with a `TwedaWarning` if it is in doubt.

    sheet: a workbook's sheet, by name or numbered from 1.
    data_set: which data set of a TWEDA or MONANOVA file, from 1.
    encoding: a code page, such as "cp1250".
    separator: one character; " " stands for any run of blanks.
    decimal: "." or ",".
    skip_top, skip_bottom: how many lines above and below are not part of the table.
    header: whether the first line holds the column labels.
    labels: whether the first column holds the row labels.
    totals: False keeps lines of totals or means; True leaves them out with no warning.
    missing: further marks of a missing value, such as -999.
    """
    options = locals().copy()
    return wide_table(Source.at(options.pop("path")), Reading(**options))


def read_data(
    path: FilePath,
    *,
    sheet: str | int | None = None,
    data_set: int | None = None,
    encoding: str | None = None,
    separator: str | None = None,
    decimal: str | None = None,
    skip_top: int | None = None,
    skip_bottom: int | None = None,
    header: bool | None = None,
    totals: bool | None = None,
    missing: Sequence[str | float] = (),
    text: Sequence[str] = (),
    cutoff: float | None = None,
) -> pd.DataFrame:
    """Long data, one observation to a row, from the same files or from a MONANOVA file.

    A MONANOVA file gives the columns A, B, ..., replicate and value, with levels from 1.
    The options are those of `read_table`, and:

    text: columns that hold labels, though they look like numbers.
    cutoff: values of a MONANOVA file below this are left out.
    """
    options = locals().copy()
    frame = long_frame(Source.at(options.pop("path")), Reading(**options))
    if cutoff is not None and not is_monanova_frame(frame):
        raise TwedaError(
            "cutoff is for MONANOVA files. Name this file's codes in missing= instead."
        )
    return frame
