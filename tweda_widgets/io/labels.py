"""Row and column labels: checking them, and telling numeric labels from data."""

import re
from collections.abc import Sequence
from typing import Any

import numpy as np
import pandas as pd

from ..arrays import Floats
from ..errors import TwedaError, listed, quoted

_LABEL_NAME = re.compile(
    r"unnamed: 0|(?:year|yr|id|no|nr|number|index|row|block|rep|replicate|plot|subject|case|dose"
    r"|age|day|week|month|time|level|treatment|trt|site|variety"
    r"|run|batch|group|jahr|année|año)s?[._ ]?"
    r"(?:id|no)?\.?",
    re.I,
)


def numbered(count: int) -> pd.Index:
    return pd.Index(np.arange(1, count + 1))


def typed(texts: Sequence[str], name: str | None = None) -> pd.Index:
    """Labels from a file. They are integers if every one is written plainly as an integer."""
    if all(re.fullmatch(r"0|-?[1-9][0-9]{0,14}", text) for text in texts):
        return pd.Index([int(text) for text in texts], name=name)
    return pd.Index(list(texts), name=name)


def check_distinct(labels: pd.Index, what: str) -> None:
    if labels.has_duplicates:
        label = labels[labels.duplicated()][0]
        places = (np.flatnonzero(labels.isin([label])) + 1).tolist()
        raise TwedaError(
            f"The {what} label {quoted(label)} stands more than once ({what}s {listed(places)}). "
            f"Give each {what} its own label."
        )


def near_twins(labels: pd.Index, where: str) -> str | None:
    """A sentence on two labels that differ only in letter case or in outer spaces, if any do."""
    seen: dict[str, str] = {}
    for label in labels.tolist() if labels.dtype.kind == "O" else ():
        if (
            isinstance(label, str)
            and (twin := seen.setdefault(label.strip().casefold(), label)) != label
        ):
            return (
                f"{where} {quoted(twin)} and {quoted(label)} differ only in letter case or "
                "spaces, and are kept apart. If they are the same, spell them alike."
            )
    return None


def is_label_name(name: Any) -> bool:
    return bool(_LABEL_NAME.fullmatch(str(name).strip()))


def in_series(name: Any, others: Sequence[Any]) -> bool:
    """Whether `name` is like the others but for its digits, as S1 is like S2 and S3."""
    stems = {re.sub(r"[\d.,]+", "0", str(text)) for text in (name, *others[:20])}
    single_letters = all(re.fullmatch(r"[A-Za-z]", str(text)) for text in (name, *others[:20]))
    return len(stems) == 1 or single_letters


def is_ordered(line: Floats) -> bool:
    steps = np.diff(line)
    return bool((steps > 0).all() or (steps < 0).all())


def looks_like_labels(line: Floats, others: Floats) -> bool:
    """Whether these numbers are likelier to label the `others` (one to a row) than to be data."""
    if np.isnan(line).any() or len(np.unique(line)) < len(line) or not np.isfinite(others).any():
        return False
    with np.errstate(all="ignore"):
        steps, other_steps = np.diff(line), np.diff(others, axis=1)
        # Three numbers are often evenly spaced by chance.
        even = (len(line) > 3 and np.allclose(steps, steps[0])) or line.tolist() == [1, 2, 3]
        others_even = np.isclose(other_steps, other_steps[:, :1]).all(axis=1).all()
        low, high = np.nanmin(others), np.nanmax(others)
        apart = line.min() > 3 * high - 2 * low or line.max() < 3 * low - 2 * high
        finer = bool((others[np.isfinite(others)] % 1 != 0).any())
    whole, ordered = (line % 1 == 0).all(), is_ordered(line)
    ordered_alone = ordered and len(line) > 5 and not any(map(is_ordered, others))
    return bool(
        (even and not others_even)
        or (whole and finer and (ordered or apart))
        or (whole and ((ordered and apart) or ordered_alone))
    )
