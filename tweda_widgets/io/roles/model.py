"""What a guess at the roles of the columns holds."""

from dataclasses import dataclass
from typing import Any, Literal, get_args

import pandas as pd

from ...errors import listed

Role = Literal[
    "response",
    "factor",
    "block",
    "covariate",
    "subject",
    "measurement",
    "respondent",
    "label",
    "ignore",
]
Shape = Literal["table", "experiment", "repeated", "conjoint", "plan", "monanova"]
ROLES: tuple[Role, ...] = get_args(Role)
SHAPES: tuple[Shape, ...] = get_args(Shape)


@dataclass(frozen=True)
class Column:
    """A column of the data as it was read, and its part in the analysis."""

    name: Any
    role: Role
    reason: str = ""
    """Why it is ignored, as a phrase that follows "it": "numbers the plots"."""


@dataclass(frozen=True)
class Nesting:
    """Each level of `inner` lies within one combination of `outer`, even if its label recurs."""

    inner: Any
    outer: tuple[Any, ...]


@dataclass(frozen=True)
class WholePlots:
    """A column of plots, each of several rows, to which these factors were applied whole."""

    column: Any
    factors: tuple[Any, ...]


@dataclass(frozen=True, eq=False)
class Guess:
    """`columns` describe `source`. Every later field names columns of `frame`."""

    shape: Shape
    source: pd.DataFrame
    """The data as it was read."""
    columns: tuple[Column, ...]
    frame: pd.DataFrame
    """Ready to analyse: long data, or the table itself if that has no `response`."""
    response: Any = None
    factors: tuple[Any, ...] = ()
    within: tuple[Any, ...] = ()
    """Those of the factors that vary within a subject or respondent."""
    blocks: tuple[Any, ...] = ()
    covariates: tuple[Any, ...] = ()
    subject: Any = None
    """The subject or the respondent."""
    nesting: tuple[Nesting, ...] = ()
    whole_plots: tuple[WholePlots, ...] = ()
    units: str | None = None
    """The blocks and whole plots as a formula, such as "site/rep/block"."""
    remark: str = ""
    """A sentence on what the order of the rows suggests of the design."""
    descending: bool = False
    """Whether the response is a rank, so that 1 is best."""
    notes: tuple[str, ...] = ()

    @property
    def between(self) -> tuple[Any, ...]:
        return tuple(name for name in self.factors if name not in self.within)

    @property
    def is_wide(self) -> bool:
        """Whether the source has its values in several columns."""
        return bool(self.named("measurement"))

    def named(self, role: Role) -> list[Any]:
        """The columns of the source that have this role."""
        return [each.name for each in self.columns if each.role == role]

    def sentence(self) -> str:
        """What each column was taken to be, in one line."""
        parts = []
        for role in ROLES[:-1]:
            if names := self.named(role):
                noun = f"{role}s" if len(names) > 1 or role in ("block", "label") else role
                parts.append(f"{listed(names, 5)} as the {noun}")
        said = f"Took {'; '.join(parts)}." if parts else ""
        reasons: dict[str, list[Any]] = {}
        for each in self.columns:
            if each.role == "ignore":
                reasons.setdefault(each.reason, []).append(each.name)
        ignored = []
        for reason, names in reasons.items():
            why = reason if len(names) == 1 else f"each {reason}"
            ignored.append(f"{listed(names, 5)} ({why})" if reason else listed(names, 5))
        left_out = f"Ignored {'; '.join(ignored)}." if ignored else ""
        return " ".join(filter(None, (said, left_out, self.remark)))
