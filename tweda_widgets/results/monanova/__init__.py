"""`Monanova`."""

from .analysis import Monanova

__all__ = ["Monanova"]
