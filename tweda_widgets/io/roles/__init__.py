"""The third stage of reading: what kind of study the data is, and what each column is for."""

from .arranging import with_roles
from .guessing import guess_roles
from .model import ROLES, SHAPES, Column, Guess, Role, Shape

__all__ = ["ROLES", "SHAPES", "Column", "Guess", "Role", "Shape", "guess_roles", "with_roles"]
