"""Row and column labels: checking them, and telling numeric labels from data."""

import re
import unicodedata
from collections.abc import Sequence
from typing import Any

import numpy as np
import pandas as pd

from ..arrays import Floats
from ..errors import TwedaError, listed, quoted

_LABEL_NAME = re.compile(
    r"unnamed: 0|#|(?:year|yr|id|no|nr|number|index|row|block|rep|replicate|plot|subject|case|dose"
    r"|age|day|week|month|time|level|treatment|trt|site|variety|cultivar|genotype|gen|hybrid|entry"
    r"|strain|line|clone|accession|name|sample|location|loc|env|environment|code|sex|gender"
    r"|grp|participant|patient|respondent|judge|pupil|student|s[lr]?[._ ] ?no|serial|sorte"
    r"|run|batch|group|jahr|année|año)s?[._ ]?"
    r"(?:id|no|nr|code|name|number|#)?\.?",
    re.I,
)
_MEASURE_NAME = re.compile(
    r"(?<![a-z])(?:y|yield|yld|response|resp|outcome|score|value|result|height|weight|wt|length|"
    r"width|mass|biomass|count|moisture|protein|rt|accuracy|rating|rank|ranking|ertrag|"
    r"rendement|rendimiento)(?![a-z])",
    re.I,
)
_REMARK_NAME = re.compile(r"remarks?|notes?|comments?|bemerkung(?:en)?|remarques?", re.I)
_TO_ONES = bytes.maketrans(b"23456789", b"11111111")
_LOOKALIKES = str.maketrans("аеорсухіјѕο–—−‐‑’", "aeopcyxijso-----'")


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


def forms(texts: Sequence[str]) -> list[str]:
    """The distinct texts, once the digits 2 to 9 are all written as 1.

    Numbered labels come in a few forms however many they are, so a rule can try those first.
    """
    joined = "\0".join(texts).encode(errors="surrogatepass").translate(_TO_ONES)
    return [form.decode(errors="surrogatepass") for form in set(joined.split(b"\0"))]


def may_have_twins(label_forms: Sequence[str]) -> bool:
    """False only if no two labels of these forms look alike."""
    return len(forms([_appearance(form) for form in label_forms])) < len(label_forms)


def near_twins(labels: pd.Index, where: str) -> str | None:
    """A sentence on two labels that differ only in letter case or in outer spaces, if any do."""
    texts = labels.tolist() if labels.dtype.kind == "O" else []
    if labels.inferred_type != "string" or labels.hasnans:
        texts = [label for label in texts if isinstance(label, str)]
    if not may_have_twins(forms(texts)):
        return None
    seen: dict[str, str] = {}
    for label in texts:
        twin = seen.setdefault(_appearance(label), label)
        if twin != label:
            is_plain = twin.casefold().split() == label.casefold().split()
            how = "letter case or spaces" if is_plain else "a dot or in characters that look alike"
            return (
                f"{where} {quoted(twin)} and {quoted(label)} differ only in {how}, and are kept "
                "apart. If they are the same, spell them alike."
            )
    return None


def _appearance(label: str) -> str:
    text = " ".join(label.casefold().split()).removesuffix(".")
    if text.isascii():
        return text
    text = unicodedata.normalize("NFKC", text)
    text = "".join(each for each in text if unicodedata.category(each) != "Cf")
    return text.translate(_LOOKALIKES)


def is_measure_name(name: Any) -> bool:
    return bool(_MEASURE_NAME.search(str(name)))


def is_remark_name(name: Any) -> bool:
    return bool(_REMARK_NAME.fullmatch(str(name).strip()))


def is_serial(line: Floats) -> bool:
    """Whether these are 1, 2, 3, ... or 0, 1, 2, ..."""
    return len(line) > 1 and line[0] in (0, 1) and bool((np.diff(line) == 1).all())


def is_dose_series(line: Floats, others: Floats) -> bool:
    """Round numbers that rise from 0 or by a constant ratio, or far further than the rest."""
    if len(line) < 3 or not is_ordered(line) or line.min() < 0:
        return False
    doses = np.sort(line[line > 0])
    if any(float(f"{dose:.3g}") != dose for dose in doses):
        return False
    low, high = np.nanmin(others), np.nanmax(others)
    with np.errstate(all="ignore"):
        ratios = doses[1:] / doses[:-1]
        is_wide = doses[-1] / doses[0] > 3 * high / low
    is_dilution = len(ratios) > 2 and 1.5 <= ratios.min() <= ratios.max() <= 1.3 * ratios.min()
    if low > 0 and (line.min() == 0 or is_wide):
        return True
    is_exact = is_dilution and np.allclose(ratios, ratios[0])
    is_below = len(line) > 3 and line.max() < low / 2 and (line * 4 % 1 == 0).all()
    return bool(is_exact or is_below or (is_dilution and not any(map(is_ordered, others))))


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
        or is_dose_series(line, others)
        or (whole and finer and (ordered or apart))
        or (whole and ((ordered and apart) or ordered_alone))
    )
