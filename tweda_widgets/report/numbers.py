"""Numbers as people read them."""

import math
import re
from collections.abc import Sequence

import numpy as np
from numpy.typing import ArrayLike

from ..stats.ftests import SMALLEST_P

_FIVE_DIGITS = re.compile(r"-?[0-9]{5}")
_WHOLE_PART = re.compile(r"^-?[1-9][0-9]{3,}")


def p_text(p: float) -> str:
    """A p value to two significant digits (one, below 0.001), and never as 0."""
    if math.isnan(p):
        return ""
    if p <= SMALLEST_P:
        return f"< {SMALLEST_P:f}"
    return f"{p:.{max(2, -math.floor(math.log10(p)) + (p >= 0.001))}f}"


def p_phrase(p: float) -> str:
    """'p = 0.023' or 'p < 0.000001'."""
    text = p_text(p)
    return f"p {text}" if text.startswith("<") else f"p = {text or 'undefined'}"


def decimals(values: ArrayLike, digits: int = 4) -> int | None:
    """The decimals that give the largest value `digits` digits, or fewer if they lose nothing.

    None means that the values are so large or small that they need an exponent.
    """
    finite = np.asarray(values, dtype=float).ravel()
    finite = finite[np.isfinite(finite)]
    largest = float(np.abs(finite).max(initial=0))
    if largest == 0:
        return 0
    if not 1e-6 <= largest < 1e15:
        return None
    most = max(0, digits - 1 - math.floor(math.log10(largest)))

    def is_exact(places: int) -> bool:
        return bool(np.abs(finite.round(places) - finite).max() <= 1e-12 * largest)

    return next(filter(is_exact, range(most))) if most and is_exact(most - 1) else most


def data_decimals(values: ArrayLike) -> int | None:
    """The decimals that data was recorded to; or, if it has endless ones, enough to show its
    spread.
    """
    finite = np.asarray(values, dtype=float)
    finite = finite[np.isfinite(finite)]
    if not len(finite):
        return 0
    digits = 4 + int(math.log10(max(np.abs(finite).max() / (np.ptp(finite) or np.inf), 1)))
    recorded = decimals(finite, digits + 2)
    return recorded if recorded == decimals(finite, digits + 3) else decimals(finite, digits)


def number_text(value: float, places: int | None) -> str:
    """A number to fixed decimals, with no sign on a zero. NaN is blank."""
    if math.isnan(value):
        return ""
    return f"{value:.3e}" if places is None else f"{value:z.{places}f}"


def grouped(texts: Sequence[str]) -> list[str]:
    """A column of numbers with commas between the thousands, if any has five whole digits."""
    if not any(map(_FIVE_DIGITS.match, texts)):
        return list(texts)
    return [_WHOLE_PART.sub(lambda whole: f"{int(whole[0]):,}", text) for text in texts]


def short(value: float, digits: int = 4) -> str:
    """A number in a sentence."""
    return number_text(value, decimals([value], digits)) or "undefined"
