"""What stands out in a result, in a sentence that a student can read."""

from collections.abc import Sequence
from dataclasses import KW_ONLY, dataclass
from typing import Any

from ..arrays import Ints
from ..stats.outliers import Slip
from ..stats.recipe import Call

_SLIPS = {
    "decimal point": "a slipped decimal point",
    "digits": "two exchanged digits",
    "sign": "a wrong sign",
}


@dataclass(frozen=True)
class Cure:
    """What would put a finding right, as calls of the result's public methods."""

    action: str
    """The words on its button."""
    calls: tuple[Call, ...]


@dataclass(frozen=True, eq=False)
class Remark:
    """The core of a finding, for any analysis."""

    text: str
    items: Ints | None = None
    """The cells, rows or subjects that it points to."""
    plot: str | None = None
    """The kind of plot that makes the case."""
    cure: Cure | None = None
    stands_out: bool = True
    _: KW_ONLY
    kind: str = "none"
    share: float = 0.0
    """Of the residual sum of squares."""
    groups: tuple[Sequence[Any], Sequence[Any]] | None = None
    power: float | None = None
    shift: float = 0.0
    is_further: bool = False
    """On screen it is one click away, rather than in view."""


def share_text(share: float) -> str:
    """'64%'. A share that is not quite none or all is never rounded to either."""
    if 0.995 <= share < 1 - 1e-9:
        return "over 99%"
    return "under 1%" if 0 < share < 0.01 else f"{share:z.0%}"


def slip_sentence(value: float, slip: Slip) -> str:
    return f"{value:.10g} looks like {slip.value:.10g} with {_SLIPS[slip.kind]}."


def in_words(names: Sequence[str], most: int = 5) -> str:
    """'A, B and C', cut short after `most`."""
    if len(names) > most:
        names = [*names[: most - 1], f"{len(names) - most + 1:,} more"]
    *first, last = names
    return f"{', '.join(first)} and {last}" if first else last
