"""`Anatomy`."""

from .analysis import Anatomy

__all__ = ["Anatomy"]
