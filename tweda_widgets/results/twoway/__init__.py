"""Two-way tables with one value to a cell: TWEDA's analyses and more."""

from .analysis import TwoWay

__all__ = ["TwoWay"]
