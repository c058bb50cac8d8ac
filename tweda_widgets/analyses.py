"""The one list of analyses. Each has a module of its name in `results`, `charts` and `widgets`."""

from dataclasses import dataclass
from importlib import import_module
from typing import Any


@dataclass(frozen=True)
class Analysis:
    name: str
    """Of its public class. Its explorer's is this with "Explorer" after it."""
    module: str
    title: str
    """What a menu calls it."""

    def part(self, layer: str, name: str) -> Any:
        """Something from its module in one layer, which is imported only now."""
        return getattr(import_module(f"{__package__}.{layer}.{self.module}"), name)

    @property
    def result_class(self) -> Any:
        return self.part("results", self.name)

    @property
    def explorer_class(self) -> Any:
        return self.part("widgets", f"{self.name}Explorer")


ANALYSES = [
    Analysis("TwoWay", "twoway", "Two-way table"),
    Analysis("Monanova", "monanova", "MONANOVA"),
    Analysis("Anova", "anova", "Analysis of variance"),
    Analysis("RepeatedMeasures", "repeated", "Repeated measures"),
    Analysis("Anatomy", "anatomy", "Design anatomy"),
    Analysis("Conjoint", "conjoint", "Conjoint analysis"),
]


def analysis_of(result: object) -> Analysis | None:
    """The analysis that this is a result of, if it is one."""
    names = [each.__name__ for each in type(result).__mro__]
    for analysis in ANALYSES:
        if analysis.name in names and isinstance(result, analysis.result_class):
            return analysis
    return None
