"""`Conjoint`."""

from .analysis import Conjoint

__all__ = ["Conjoint"]
