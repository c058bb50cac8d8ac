"""Teaching data, each with its source and what it shows."""

from importlib.resources import files

import pandas as pd

from ..errors import one_of
from .entries import entries
from .simulation import simulate
from .survey import simulate_survey

__all__ = ["catalog", "load", "simulate", "simulate_survey"]


def catalog() -> pd.DataFrame:
    """The bundled data sets.

    Returns
    -------
    pandas.DataFrame
        By name: its `layout` (wide or long), what it `shows`, and its `source`.

    Examples
    --------
    >>> tw.datasets.catalog().loc["soils", "layout"]
    'wide'
    """
    frame = pd.DataFrame.from_dict(entries(), orient="index")
    return frame[["layout", "shows", "source"]].rename_axis("name")


def load(name: str) -> pd.DataFrame:
    """A bundled data set.

    Parameters
    ----------
    name : str
        One of those in `catalog()`.

    Returns
    -------
    pandas.DataFrame
        A wide one has its row labels as the index.

    Examples
    --------
    >>> tw.datasets.load("soils").shape
    (7, 3)
    """
    entry = entries()[one_of("data set", name, entries())]
    with (files(__name__) / f"{name}.csv").open(encoding="utf-8") as file:
        frame = pd.read_csv(file, index_col=0 if entry["layout"] == "wide" else None)
    frame.columns.name = entry.get("columns")
    frame.attrs["name"] = name
    return frame
