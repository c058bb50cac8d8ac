"""`Anova`."""

from .analysis import Anova

__all__ = ["Anova"]
