"""How a result was made from its data, as calls that can be written out as Python."""

import datetime
import decimal
import math
import os
from collections.abc import Mapping
from dataclasses import dataclass, field, replace
from typing import Any

import numpy as np
import pandas as pd


@dataclass(frozen=True)
class Call:
    """A constructor such as `tw.TwoWay`, whose first argument `data` is implied, or a method."""

    name: str
    args: tuple[Any, ...] = ()
    options: Mapping[str, Any] = field(default_factory=dict)

    def source(self, *first: str) -> str:
        options = (f"{name}={literal(value)}" for name, value in self.options.items())
        return f"{self.name}({', '.join([*first, *map(literal, self.args), *options])})"


@dataclass(frozen=True)
class Recipe:
    """A constructor and the methods that were called after it."""

    calls: tuple[Call, ...]

    @classmethod
    def start(cls, constructor: str, /, *args: Any, **options: Any) -> "Recipe":
        """Leave `data` out of `args`, and defaults out of `options`."""
        return cls((Call(constructor, args, options),))

    def then(self, method: str, /, *args: Any, **options: Any) -> "Recipe":
        return Recipe((*self.calls, Call(method, args, options)))

    def with_options(self, **options: Any) -> "Recipe":
        """A call of `with_options`, merged into the call before where that reads the same."""
        *earlier, last = self.calls
        is_constructor = last.name.startswith("tw.") and last.name.count(".") == 1
        if last.name == "with_options" or is_constructor:
            return Recipe((*earlier, replace(last, options={**last.options, **options})))
        return self.then("with_options", **options)

    def source(self, *more: str) -> str:
        """A script that assigns `result`, given `data`, and ends with any `more` lines."""
        first, *rest = self.calls
        lines = [f"result = {first.source('data')}"]
        for call in rest:
            takes_result = call.name.startswith("tw.")
            lines.append(
                f"result = {call.source('result') if takes_result else 'result.' + call.source()}"
            )
        body = "\n".join([*lines, *more])
        imports = [line for mark, line in _IMPORTS.items() if mark in body]
        return "\n".join([*imports, "import tweda_widgets as tw", "", body, ""])


_IMPORTS = {
    "datetime.": "import datetime",
    "decimal.": "import decimal",
    "pd.": "import pandas as pd",
}


def given(**options: Any) -> dict[str, Any]:
    """The options that are not None."""
    return {name: value for name, value in options.items() if value is not None}


def literal(value: Any) -> str:
    """Python source for a value. Text is always quoted, so a label can never become code."""
    match value:
        case np.datetime64() | np.timedelta64():
            return literal(pd.Index([value])[0])
        case np.generic():
            return literal(value.item())
        case str():
            return str.__repr__(value)
        case float() if not math.isfinite(value):
            return f'float("{value}")'
        case os.PathLike():
            return literal(os.fspath(value))
        case pd.Timestamp():
            zone = f", tz={str(value.tz)!r}" if value.tz else ""
            return f"pd.Timestamp({value.isoformat()!r}{zone})"
        case pd.Timedelta():
            return f"pd.Timedelta({value.isoformat()!r})"
        case pd.Period():
            return f"pd.Period({str(value)!r}, {value.freqstr!r})"
        case pd.Interval():
            return f"pd.Interval({literal(value.left)}, {literal(value.right)}, {value.closed!r})"
        case _ if value is pd.NA or value is pd.NaT:
            return "None"
        case decimal.Decimal():
            return f"decimal.{value!r}"
        case datetime.date() | datetime.time() | datetime.timedelta():
            return repr(value)
        case Mapping():
            return "{" + ", ".join(f"{literal(k)}: {literal(v)}" for k, v in value.items()) + "}"
        case tuple():
            return f"({', '.join(map(literal, value))}{',' if len(value) == 1 else ''})"
        case list() | range() | np.ndarray() | pd.Index() | pd.Series():
            return f"[{', '.join(map(literal, value))}]"
    return repr(value)
