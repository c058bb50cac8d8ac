"""What stands out in a result, in a sentence that a student can read."""

from dataclasses import dataclass

from ..arrays import Ints


@dataclass(frozen=True)
class Finding:
    """A sentence, with the items (cells or rows) or the power that it points to."""

    text: str
    items: Ints | None = None
    power: float | None = None
    stands_out: bool = True
