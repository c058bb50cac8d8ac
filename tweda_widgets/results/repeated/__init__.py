"""`RepeatedMeasures`."""

from .analysis import RepeatedMeasures

__all__ = ["RepeatedMeasures"]
