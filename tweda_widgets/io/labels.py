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
    r"|age|day|week|month|time|level|treatment|trt|site|run|batch|group|jahr|année|año)s?[._ ]?"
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


def looks_like_labels(line: Floats, others: Floats) -> bool:
    """Whether these numbers are likelier to label the `others` (one to a row) than to be data."""
    if np.isnan(line).any() or len(np.unique(line)) < len(line) or not np.isfinite(others).any():
        return False
    with np.errstate(all="ignore"):
        steps, other_steps = np.diff(line), np.diff(others, axis=1)
        even = len(line) > 2 and np.allclose(steps, steps[0])
        others_even = np.isclose(other_steps, other_steps[:, :1]).all(axis=1).all()
        low, high = np.nanmin(others), np.nanmax(others)
        apart = line.min() > 2 * high - low or line.max() < 2 * low - high
        finer = bool((others[np.isfinite(others)] % 1 != 0).any())
    ordered = (steps > 0).all() or (steps < 0).all()
    others_ordered = ((other_steps > 0).all(axis=1) | (other_steps < 0).all(axis=1)).any()
    whole_among_decimals = finer and (line % 1 == 0).all()
    return bool(
        (even and not others_even)
        or (whole_among_decimals and (ordered or apart))
        or (ordered and (apart or (len(line) > 4 and not others_ordered)))
    )
