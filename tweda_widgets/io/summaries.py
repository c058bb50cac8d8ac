"""The names under which tables print totals and other statistics of their own data."""

import re
from typing import Any

_TOTAL = re.compile(
    r"(?<![^\W_])(?:(?:sub|grand)?tota(?:l|ls|le|al|ux)|sums?|(?:zwischen)?summe|suma|somme|gesamt"
    r"|means?|averages?|avg|mittel(?:wert)?|moyenne|m[eé]dia|promedio|overall|Σ)(?![^\W_])|^all$",
    re.I,
)
_TOTAL_STEMS = (
    "tota",
    "sum",
    "somme",
    "gesamt",
    "mean",
    "av",
    "mittel",
    "moyenne",
    "dia",
    "dio",
    "all",
    "σ",
)
_LEVEL = r"(?:[\s_,:@=<≤(\[]|at\b|p\b|α|alpha|level)*(?:0?[.,]0?[0-9]{1,2}|(?:10|[15]) ?%)[\s)\]]*"
_SIGN = r"[\s_,]*(?:[(\[] ?(?:%|±|\+/?-|[dm]|[a-z]+/[a-z]+) ?[)\]]|%|±|\+/?-)"
_SHORT = r"l\.?s\.?d|h\.?s\.?d|m\.?s\.?d|c\.?v|s\.?e\.? ?[dm]|dms|ppds|c\.?d|s\.?[de]|g\.?d"
_SURE = re.compile(
    rf"(?:(?:fisher|tukey)(?:'?s)? )?(?:{_SHORT})\.?(?:{_SIGN}|{_LEVEL})+(?<![a-z]\d).{{0,20}}"
    r"|(?:%|±) ?(?:cv|sem?)|(?:fisher|tukey)(?:'?s)? [lh]sd"
    rf"|(?:{_SHORT})\.? ?[†‡§]+"
    r"|[fp][-_ ]?(?:values?|test|ratio|prob\w*)"
    r"|pr?(?:ob)?\.? ?\(?> ?f\)?|f pr\.?|significance|r[-_ ]?squared?|r²|rmse|heritability"
    r"|(?:st(?:andar)?d\.?|st\.?)[-_ ]?(?:dev|deviation|err|error)\b.{0,20}"
    r"|coeff?(?:icient|\.)? (?:of )?var.{0,20}|(?:least sig\w*\.?|critical) diff.{0,30}",
    re.I,
)
_LIKELY = re.compile(
    rf"(?:{_SHORT}|std|mse|variance|median|min(?:imum)?|max(?:imum)?|range|rank)\.?", re.I
)
_POSSIBLE = re.compile(
    r"(?:[nfp]|(?:error |residual )?d\.?f|df error|r2|h2|var|count|sig|effect|\d\d%"
    r"|prob(?:ability)?|(?:no\.?|number) of \w+|reps|replicates|replications)\.?",
    re.I,
)


def is_total_word(label: Any) -> bool:
    return isinstance(label, str) and bool(_TOTAL.search(label))


def total_words(labels: list[Any]) -> list[int]:
    """The positions of the labels that are named like totals."""
    if len(labels) > 100:
        try:
            everything = " ".join(labels).lower()
        except TypeError:
            everything = " ".join(map(str, labels)).lower()
        # One letter is far quicker to look for than a stem.
        letters = {letter for letter in set("".join(_TOTAL_STEMS)) if letter in everything}
        if not any(stem in everything for stem in _TOTAL_STEMS if set(stem) <= letters):
            return []
    return [k for k, label in enumerate(labels) if is_total_word(label)]


def is_sure_statistic(label: Any) -> bool:
    """A name such as 'LSD (5%)' or 'p-value', which no variety or treatment has."""
    return isinstance(label, str) and len(label) < 60 and bool(_SURE.fullmatch(label))


def is_statistic_name(label: Any) -> bool:
    """Such a name, or one like 'SE' or 'Max' that could also be a region or a person."""
    return is_sure_statistic(label) or (isinstance(label, str) and bool(_LIKELY.fullmatch(label)))


def may_be_statistic(label: Any) -> bool:
    """Any of those, a total, or a name such as 'n' that counts only in their company."""
    return is_statistic_name(label) or is_total_word(label) or bool(_POSSIBLE.fullmatch(str(label)))
