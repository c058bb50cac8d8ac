"""Multifactor analysis of variance, fitted from a summary of each cell."""

from .analysis import Anova

__all__ = ["Anova"]
