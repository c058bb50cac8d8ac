"""Kruskal's MONANOVA: the monotone transformation under which a design is most nearly additive."""

from .analysis import Monanova

__all__ = ["Monanova"]
