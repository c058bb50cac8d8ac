"""The anatomy of a design: which sources of one formula are confounded with those of another."""

from .analysis import Anatomy

__all__ = ["Anatomy"]
