"""Teaching data, each with its source and what it shows."""

import tomllib
from importlib.resources import files
from typing import Any

import pandas as pd

from ..errors import one_of
from .simulation import simulate

__all__ = ["catalog", "load", "simulate"]


def _entries() -> dict[str, dict[str, Any]]:
    return tomllib.loads((files(__name__) / "catalog.toml").read_text(encoding="utf-8"))


def catalog() -> pd.DataFrame:
    """The bundled data sets by name: `layout` (wide or long), what each `shows`, its `source`."""
    frame = pd.DataFrame.from_dict(_entries(), orient="index")
    return frame[["layout", "shows", "source"]].rename_axis("name")


def load(name: str) -> pd.DataFrame:
    """A bundled data set. A wide one has its row labels as the index."""
    entries = _entries()
    entry = entries[one_of("data set", name, entries)]
    with (files(__name__) / f"{name}.csv").open(encoding="utf-8") as file:
        frame = pd.read_csv(file, index_col=0 if entry["layout"] == "wide" else None)
    frame.columns.name = entry.get("columns")
    frame.attrs["name"] = name
    return frame


def _analysed(name: str) -> Any:
    """A data set under the analysis that it is here to show."""
    import tweda_widgets

    options = dict(_entries()[name].get("opens", {"as": "TwoWay"}))
    return getattr(tweda_widgets, options.pop("as"))(load(name), **options)
