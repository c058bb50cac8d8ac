"""Numbers laid out by a Fortran format, such as (2X,3F5.1).

The format is turned into field positions here, not run by a library, so that an error can name its
line and columns, and a blank field can be missing where Fortran would read it as zero.
"""

import math
import re
from dataclasses import dataclass, field
from itertools import chain, repeat

import numpy as np

from ...arrays import Floats
from ...errors import TwedaError, quoted
from .. import limits

_TOKEN = re.compile(
    r"(?P<scale>[-+]?\d{1,3})P|(?P<count>\d{0,12})(?:(?P<open>\()|(?P<skip>X)|(?P<slash>/)"
    r"|(?P<letter>ES|EN|[FEGDIOA])(?P<width>\d{1,4})(?:\.(?P<places>\d{1,3})(?:E\d)?)?)"
    r"|(?P<tab>T[LR]?)(?P<to>\d{1,6})|(?P<close>\))|(?P<colon>:)|,|BN"
)
_NUMBER = re.compile(
    r"([-+]?)(\d*)(?:\.(\d*))?(?:[ED] ?([-+]?\d{1,4})|([-+]\d{1,3}))?", re.I | re.A
)


@dataclass(frozen=True)
class _Field:
    start: int
    width: int
    places: int
    scale: int
    octal: bool

    def value(self, text: str) -> float | None:
        """The number in the field's text, NaN if it is blank, None if it is no number."""
        if not text:
            return math.nan
        if self.octal:
            return float(int(text, 8)) if re.fullmatch(r"-?[0-7]{1,30}", text) else None
        found = _NUMBER.fullmatch(text)
        if not found or not (found[2] or found[3]):
            return None
        sign, whole, fraction, exponent = *found.group(1, 2, 3), found[4] or found[5]
        shift = (int(exponent) if exponent else -self.scale) - (fraction is None) * self.places
        value = float(f"{sign}{whole or 0}.{fraction or 0}e{shift}")
        return value if math.isfinite(value) else None


@dataclass
class _Record:
    """What a format asks of one line."""

    fields: list[_Field] = field(default_factory=list)
    label: slice | None = None
    stops: bool = False
    """Whether a colon ends the format here, once no more numbers are wanted."""


class Format:
    def __init__(self, text: str, line: int) -> None:
        self.text, self._line = text.strip(), line
        steps, again = self._steps()
        self._first, scale = self._records(steps, 0)
        # When the format runs out, Fortran takes a new line and returns to its last group.
        # The scale factor stays as it was last set.
        self._again = self._records(steps[again:], scale)[0]
        if not any(record.fields for record in self._again):
            raise self._error("reads no numbers")

    def _error(self, problem: str) -> TwedaError:
        return TwedaError(
            f"The format on line {self._line}, {quoted(self.text)}, {problem}. "
            "Write one such as (3F5.1), with F, E, G, D, I, O, A, X, T and /."
        )

    def _steps(self) -> tuple[list[re.Match[str]], int]:
        """The edit descriptors with repeats written out, and where the last group begins."""
        text = re.sub(r"\s", "", self.text.upper())
        groups: list[tuple[int, list[re.Match[str]]]] = []
        at = again = 0
        while at < len(text):
            token = _TOKEN.match(text, at)
            if not token or not (groups or token["open"]):
                raise self._error(f"cannot be read from {quoted(text[at : at + 12])}")
            at, count = token.end(), int(token["count"] or 1)
            if token["open"]:
                again = len(groups[0][1]) if len(groups) == 1 else again
                groups.append((count, []))
                if len(groups) > limits.FORMAT_DEPTH:
                    raise self._error(f"nests more than {limits.FORMAT_DEPTH} brackets")
                continue
            steps = [token]
            if token["close"]:
                count, steps = groups.pop()
                if not groups:
                    return steps, again
            elif token["skip"]:
                count = 1
            if len(groups[-1][1]) + count * len(steps) > limits.FORMAT_FIELDS:
                raise self._error(f"repeats to more than {limits.FORMAT_FIELDS:,} fields")
            groups[-1][1].extend(steps * count)
        raise self._error("has a bracket that is not closed")

    def _records(self, steps: list[re.Match[str]], scale: int) -> tuple[list[_Record], int]:
        records = [_Record()]
        at = 0
        for step in steps:
            if step["letter"] == "A":
                start = records[-1].label.start if records[-1].label else at
                at += int(step["width"])
                records[-1].label = slice(start, at)
            elif step["letter"]:
                width, whole = int(step["width"]), step["letter"] in "IO"
                if not width:
                    raise self._error("has a field of no width")
                places = 0 if whole else int(step["places"] or 0)
                records[-1].fields.append(
                    _Field(at, width, places, 0 if whole else scale, step["letter"] == "O")
                )
                at += width
            elif step["slash"]:
                records.append(_Record())
                at = 0
            elif step["skip"]:
                at += int(step["count"] or 1)
            elif step["tab"]:
                to = int(step["to"])
                at = max(0, {"T": to - 1, "TL": at - to, "TR": at + to}[step["tab"]])
            elif step["scale"]:
                scale = int(step["scale"])
            elif step["colon"]:
                records[-1].stops = True
        return records, scale

    def label(self, line: str) -> str:
        """The text in the A fields of a row's first line."""
        place = self._first[0].label
        return line[place].strip() if place else ""

    def lines_passed(self, count: int) -> int:
        """How many lines the slashes after the last of `count` numbers pass over."""
        records, left = self._first, count
        while left > (held := sum(len(record.fields) for record in records)):
            records, left = self._again, left - held
        last = 0
        while left > len(records[last].fields):
            left -= len(records[last].fields)
            last += 1
        if left < len(records[last].fields) or records[last].stops:
            return 0
        passed = 0
        for record in records[last + 1 :]:
            passed += 1
            if record.fields:
                break
        return passed

    def read(self, lines: list[str], at: int, count: int) -> tuple[Floats, int]:
        """Up to `count` numbers from `lines[at]` on, and the index of the next line."""
        values: list[float] = []
        for record in chain(self._first, chain.from_iterable(repeat(self._again))):
            if len(values) >= count or at >= len(lines):
                break
            line, fields = lines[at], record.fields[: count - len(values)]
            at += 1
            for each in fields:
                text = line[each.start : each.start + each.width].strip()
                value = each.value(text)
                if value is None:
                    raise TwedaError(
                        f"Line {at}, columns {each.start + 1} to {each.start + each.width}, "
                        "holds "
                        f"{quoted(text)}, which is not a number. Correct it, or check that the "
                        f"line follows the format {quoted(self.text)}."
                    )
                values.append(value)
            end = max((each.start + each.width for each in fields), default=len(line))
            if re.match(r"[\d.]{2}", line[end - 1 : end + 1]) and end != 72:
                raise TwedaError(
                    f"Line {at} has digits after column {end}, where its last field ends. "
                    f"Line it up with the format {quoted(self.text)}."
                )
        return np.array(values, dtype=float), at


def formatted(values: Floats, per_line: int) -> tuple[str, list[str]]:
    """A format and its lines for each row of `values`, with no digit lost. NaN is left blank."""
    texts = [[_exact(value) for value in row] for row in values.tolist()]
    width = max(len(text) for row in texts for text in row) + 1
    per_line = max(1, min(per_line, 80 // width))
    lines = [
        "".join(text.rjust(width) for text in row[start : start + per_line])
        for row in texts
        for start in range(0, len(row), per_line)
    ]
    return f"({per_line}F{width}.0)", lines


def _exact(value: float) -> str:
    """The shortest text that reads back as the same float. It has a point, so none is implied."""
    if math.isnan(value):
        return ""
    text = repr(value).upper()
    return text if "." in text else text.replace("E", ".0E")
