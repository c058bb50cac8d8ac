"""Which explorer shows which result."""

from typing import Any

from ..stats.result import Result
from .anatomy import AnatomyExplorer
from .anova import AnovaExplorer
from .explorer import Explorer
from .monanova import MonanovaExplorer
from .repeated import RepeatedMeasuresExplorer
from .twoway import TwoWayExplorer

_EXPLORERS = (
    TwoWayExplorer,
    MonanovaExplorer,
    AnovaExplorer,
    RepeatedMeasuresExplorer,
    AnatomyExplorer,
)


def explorer_of(result: Result) -> Explorer[Any]:
    return next(each for each in _EXPLORERS if isinstance(result, each._analysis))(result)
