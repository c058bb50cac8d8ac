"""A plot as plain arrays. `vega.py` turns one into Altair, for `tw.plot` and the explorers alike.

Every position is a number. On an axis with `levels`, level k stands at k, so jitter and dodging
are plain arithmetic. A mark with a NaN position is not drawn.
"""

from collections.abc import Iterable, Sequence
from dataclasses import dataclass
from typing import Any, Literal, TypeAlias

import numpy as np

from ..arrays import Floats, Ints
from ..stats.formats import label_text, shortened


@dataclass(frozen=True)
class Coded:
    """A text for each mark, as positions in a list of texts."""

    codes: Ints
    texts: Sequence[str]

    @classmethod
    def of(cls, labels: Iterable[Any], codes: Ints | None = None) -> "Coded":
        """From labels of any type: one for each mark, unless `codes` picks among them."""
        texts = [label_text(label) for label in labels]
        return cls(np.arange(len(texts)) if codes is None else codes, texts)


@dataclass(frozen=True)
class Axis:
    title: str = ""
    levels: tuple[str, ...] | None = None
    domain: tuple[float, float] | None = None
    zero: bool = False
    """Whether the axis must reach 0."""
    whole: bool = False
    """Ticks at whole numbers only."""
    reverse: bool = False
    hidden: bool = False

    @classmethod
    def of(cls, title: Any, levels: Iterable[Any], *, reverse: bool = False) -> "Axis":
        """An axis of a factor's levels."""
        return cls(
            label_text(title), tuple(shortened(list(map(label_text, levels)))), reverse=reverse
        )


@dataclass(frozen=True)
class Link:
    """What each mark stands for among an explorer's selectable items (cells, rows, subjects).

    Mark k stands for `count` items: first[k], first[k] + stride, and so on.
    """

    first: Ints
    stride: int = 1
    count: int = 1


@dataclass(frozen=True)
class Points:
    x: Floats
    y: Floats
    names: tuple[Coded, ...] = ()
    """Shown on hover, joined by commas."""
    link: Link | None = None
    group: Ints | int | None = None
    """Colour, as a position in the figure's `groups`."""
    letters: Coded | None = None
    """Drawn in place of dots."""
    hollow: bool = False


@dataclass(frozen=True)
class Lines:
    """Points joined in the order given, one line for each run of equal `series`."""

    x: Floats
    y: Floats
    series: Ints | None = None
    link: Link | None = None
    group: Ints | int | None = None
    style: Literal["solid", "dashed", "faint"] = "solid"


@dataclass(frozen=True)
class Segments:
    """Separate strokes from (x, y) to (x2, y2): intervals, stems, edges."""

    x: Floats
    y: Floats
    x2: Floats
    y2: Floats
    group: Ints | int | None = None


@dataclass(frozen=True)
class Labels:
    x: Floats
    y: Floats
    texts: Coded
    side: Literal["above", "below", "left", "right", "on"] = "above"


@dataclass(frozen=True)
class Rule:
    """A reference line across the whole plot, where `axis` equals `at`."""

    axis: Literal["x", "y"]
    at: float = 0.0


Layer: TypeAlias = Points | Lines | Segments | Labels | Rule


@dataclass(frozen=True)
class Figure:
    x: Axis
    y: Axis
    layers: Sequence[Layer]
    caption: str = ""
    """One short sentence: what to look for, or what was found."""
    groups: tuple[str, ...] = ()
    """The legend's entries."""
    legend: str | None = ""
    """The legend's title, or None for no legend."""
