"""`explore`: the right explorer for whatever is given."""

from typing import Any

from .twoway import TwoWayExplorer


def explore(data: Any) -> Any:
    return TwoWayExplorer(data)
