"""Jupyter widgets for exploring two-way tables and factorial experiments.

import tweda_widgets as tw

tw.explore(tw.datasets.load("soils"))
"""

from importlib import import_module
from typing import TYPE_CHECKING, Any

from .errors import TwedaError, TwedaWarning

if TYPE_CHECKING:
    from . import contrasts, datasets
    from .charts import plot, plot_kinds
    from .io import read_data, read_table
    from .stats.anatomy import Anatomy
    from .stats.anova import Anova
    from .stats.monanova import Monanova
    from .stats.repeated import RepeatedMeasures
    from .stats.twoway import TwoWay
    from .widgets.anatomy import AnatomyExplorer
    from .widgets.anova import AnovaExplorer
    from .widgets.front_door import explore
    from .widgets.monanova import MonanovaExplorer
    from .widgets.repeated import RepeatedMeasuresExplorer
    from .widgets.twoway import TwoWayExplorer

__version__ = "0.1.0"

__all__ = [
    "Anatomy",
    "AnatomyExplorer",
    "Anova",
    "AnovaExplorer",
    "Monanova",
    "MonanovaExplorer",
    "RepeatedMeasures",
    "RepeatedMeasuresExplorer",
    "TwedaError",
    "TwedaWarning",
    "TwoWay",
    "TwoWayExplorer",
    "contrasts",
    "datasets",
    "explore",
    "plot",
    "plot_kinds",
    "read_data",
    "read_table",
]

# Each name is imported on first use, so that a script pays only for the parts that it calls.
_HOMES = {
    "Anatomy": "stats.anatomy",
    "AnatomyExplorer": "widgets.anatomy",
    "Anova": "stats.anova",
    "AnovaExplorer": "widgets.anova",
    "Monanova": "stats.monanova",
    "MonanovaExplorer": "widgets.monanova",
    "RepeatedMeasures": "stats.repeated",
    "RepeatedMeasuresExplorer": "widgets.repeated",
    "TwoWay": "stats.twoway",
    "TwoWayExplorer": "widgets.twoway",
    "explore": "widgets.front_door",
    "plot": "charts",
    "plot_kinds": "charts",
    "read_data": "io",
    "read_table": "io",
}


def __getattr__(name: str) -> Any:
    if name in _HOMES:
        return getattr(import_module(f".{_HOMES[name]}", __name__), name)
    if name in __all__:
        return import_module(f".{name}", __name__)
    raise AttributeError(f"module {__name__!r} has no attribute {name!r}")


def __dir__() -> list[str]:
    return __all__
