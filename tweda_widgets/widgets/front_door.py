"""`explore`: the right explorer for whatever is given."""

from collections.abc import Hashable, Iterable
from typing import Any

from ..errors import TwedaError
from ..stats.choosing import for_long_data
from ..stats.result import Result
from .kinds import explorer_of
from .opener import Opener
from .twoway import TwoWayExplorer


def explore(
    data: Any = None, response: Hashable | None = None, factors: Iterable[Hashable] | None = None
) -> Any:
    """Open an explorer.

    data: any of the five results; or a wide table (a frame, an array or a path); or nothing, for
        an empty explorer that takes a dropped file or a pasted table.
    response: names the column of values in long data. Two factors with at most one value to a cell
        open as a two-way table, and anything else as an ANOVA.
    factors: by default, the columns whose levels repeat.
    """
    if response is not None and data is not None and not isinstance(data, Result):
        return explorer_of(for_long_data(data, response, factors))
    if response is not None or factors is not None:
        raise TwedaError(
            "For long data, give the data and its response: tw.explore(data, response='y')."
        )
    if data is None:
        return Opener()
    return explorer_of(data) if isinstance(data, Result) else TwoWayExplorer(data)
