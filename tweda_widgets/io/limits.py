"""Bounds on input, far above real use. They are checked before anything large is allocated."""

from ..errors import TwedaError

FILE_BYTES = 100_000_000
UNPACKED_BYTES = 500_000_000
CELLS = 10_000_000
LEVELS = 1_000_000
FORMAT_FIELDS = 100_000
FORMAT_DEPTH = 10


def check_cells(count: int, what: str) -> None:
    if count > CELLS:
        raise TwedaError(
            f"{what} has {count:,} cells, and the limit is {CELLS:,}. Use a part of it, or give "
            "a DuckDB, Polars or Dask frame to tw.Anova or to TwoWay.from_long."
        )


def check_levels(count: int, what: str) -> None:
    if count > LEVELS:
        raise TwedaError(
            f"{what} has {count:,} levels, and the limit is {LEVELS:,}. Use fewer, or merge some."
        )
