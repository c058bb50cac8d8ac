"""What the user has settled about a file, and what had to be guessed."""

from collections.abc import Sequence
from dataclasses import dataclass, field
from typing import Any

from ..errors import TwedaError, number, one_of, quoted, warn, whole


@dataclass
class Reading:
    """One reading of a file or frame. An option left as None is guessed."""

    sheet: str | int | None = None
    data_set: int | None = None
    encoding: str | None = None
    separator: str | None = None
    decimal: str | None = None
    skip_top: int | None = None
    skip_bottom: int | None = None
    header: bool | None = None
    labels: bool | None = None
    totals: bool | None = None
    missing: Sequence[Any] = ()
    text: Sequence[Any] = ()
    cutoff: float | None = None
    notes: list[str] = field(default_factory=list)

    def __post_init__(self) -> None:
        one_of("decimal mark", self.decimal, (None, ".", ","))
        for name in ("header", "labels", "totals"):
            if not isinstance(getattr(self, name), bool | None):
                raise TwedaError(f"{name} must be True, False or None (to guess).")
        for name, low in (("skip_top", 0), ("skip_bottom", 0), ("data_set", 1)):
            if getattr(self, name) is not None:
                whole(name, getattr(self, name), low)
        if self.cutoff is not None:
            number("cutoff", self.cutoff)
        given = self.separator
        if given is not None and (
            not isinstance(given, str) or len(given) != 1 or given in '"\r\n'
        ):
            raise TwedaError(f"separator must be one character, such as ';', not {quoted(given)}.")
        self.missing, self.text = as_list(self.missing), as_list(self.text)

    def note(self, sentence: str) -> None:
        """Record something that was done and is not in doubt."""
        self.notes.append(sentence)

    def guess(self, sentence: str) -> None:
        """Record and warn of a guess. The sentence names the argument that settles it."""
        if sentence not in self.notes:
            self.notes.append(sentence)
            warn(sentence)


def as_list(names: Any) -> list[Any]:
    """None, one name or several, as a list."""
    if names is None:
        return []
    return [names] if isinstance(names, str) or not hasattr(names, "__iter__") else list(names)
