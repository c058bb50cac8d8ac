"""The columns that the tables of several analyses share."""

from collections.abc import Hashable

from . import formats
from .tables import Column

DF = Column("df", formats.degrees, "Degrees of freedom")
P = Column("p", formats.p_values, "The chance of a result this extreme if there is no such effect")
STATISTIC = Column("Statistic")
SE = Column("Standard error")

F_TABLE: dict[Hashable, Column] = {
    "df": DF,
    "ss": Column("Sum of squares"),
    "ms": Column("Mean square", meaning="The sum of squares over its degrees of freedom"),
    "F": Column("F", formats.fixed(2), "The mean square over that of its error"),
    "p": P,
}
CHANGES: dict[Hashable, Column] = {
    "original": Column("Original", formats.data),
    "value": Column("Now", formats.data),
    "change": Column("Change", formats.words),
}
