"""Charts of results. Each analysis has a module here with a `KINDS` table of its plots."""

import inspect
from collections.abc import Callable
from dataclasses import dataclass
from functools import cached_property
from importlib import import_module
from typing import TYPE_CHECKING, Any

from ..errors import TwedaError, one_of
from ..stats.result import Result
from .figure import Figure

if TYPE_CHECKING:
    import altair as alt

_MODULES = {
    "TwoWay": "twoway",
    "Monanova": "monanova",
    "Anova": "anova",
    "RepeatedMeasures": "repeated",
    "Anatomy": "anatomy",
}


@dataclass(frozen=True)
class Kind:
    """A plot's name in a menu, and `draw(result, **options)`. Options have defaults."""

    title: str
    draw: Callable[..., Figure]

    @cached_property
    def options(self) -> dict[str, Any]:
        """Each option's default."""
        parameters = list(inspect.signature(self.draw).parameters.values())[1:]
        return {parameter.name: parameter.default for parameter in parameters}


def kinds(result: Result) -> dict[str, Kind]:
    for cls in type(result).__mro__:
        if cls.__name__ in _MODULES:
            return import_module(f".{_MODULES[cls.__name__]}", __name__).KINDS
    raise TwedaError(
        f"Plots are made from a result such as tw.TwoWay(table), not from {type(result).__name__}."
    )


def draw(result: Result, kind: str, /, **options: Any) -> Figure:
    known = kinds(result)
    chosen = known[one_of("plot kind", kind, known)]
    for option in options:
        one_of(f"option of the {kind} plot", option, chosen.options)
    return chosen.draw(result, **options)


def plot_kinds(result: Result) -> list[str]:
    """The kinds of plot that `plot` can make of a result."""
    return list(kinds(result))


def plot(result: Result, kind: str, **options: Any) -> "alt.LayerChart":
    """An ordinary Altair chart of a result, with its data in it."""
    from .vega import chart  # Altair is slow to import, so it waits until a chart is wanted.

    return chart(draw(result, kind, **options))
