"""Jupyter widgets for exploring two-way tables and factorial experiments.

import tweda_widgets as tw

tw.explore(tw.datasets.load("soils"))
"""

from importlib import import_module
from typing import TYPE_CHECKING, Any

from .analyses import ANALYSES
from .errors import TwedaError, TwedaWarning

if TYPE_CHECKING:
    from .names import *  # noqa: F403

__version__ = "0.1.0"

# Each name is imported on first use, so that a script pays only for the parts that it calls.
_HOMES = {
    "Finding": "results.findings",
    "arrange": "results.choosing",
    "explore": "widgets.front_door",
    "load": "widgets.front_door",
    "plot": "charts",
    "plot_kinds": "charts",
    "read_data": "io",
    "read_table": "io",
    **{each.name: f"results.{each.module}" for each in ANALYSES},
    **{f"{each.name}Explorer": f"widgets.{each.module}" for each in ANALYSES},
}
_MODULES = ("contrasts", "datasets")

__all__ = ["TwedaError", "TwedaWarning"]
__all__ += [*_HOMES, *_MODULES]


def __getattr__(name: str) -> Any:
    if name in _HOMES:
        return getattr(import_module(f".{_HOMES[name]}", __name__), name)
    if name in _MODULES:
        return import_module(f".{name}", __name__)
    raise AttributeError(f"module {__name__!r} has no attribute {name!r}")


def __dir__() -> list[str]:
    return __all__
