"""What stands out in a result, in a sentence that a student can read."""

from dataclasses import dataclass

from ..arrays import Ints


@dataclass(frozen=True)
class Finding:
    """A sentence, with the items (cells or rows) that it points to or the power that it suggests."""

    text: str
    items: Ints | None = None
    power: float | None = None
    stands_out: bool = True
