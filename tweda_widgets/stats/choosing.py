"""The analysis that suits some data, when none is named."""

from typing import Any

from ..errors import TwedaError, listed, quoted
from ..io.engines import engine_columns, in_engine
from ..io.inputs import is_file, wide_or_long
from ..io.legacy import is_monanova_frame
from ..io.options import Reading, as_list
from ..io.records import Records, crossed
from .anova import Anova
from .monanova import Monanova
from .result import Result
from .twoway import TwoWay


def for_long_data(data: Any, response: Any, factors: Any = None) -> TwoWay | Anova:
    """Two factors with at most one value to a cell make a two-way table, and all else an ANOVA."""
    if in_engine(data):
        worded = [name for name, is_numeric in engine_columns(data).items() if not is_numeric]
        return Anova(data, response, worded if factors is None else factors)
    records = Records.of(data)
    y, names = records.numbers(response), as_list(factors)
    if factors is None:
        others = [name for name in records.frame.columns if name != response]
        names = records.likely_factors(response)
        if not names:
            raise TwedaError(
                f"No column beside {quoted(response)} has levels that repeat. Name the factors."
            )
        if len(names) < len(others):
            records.reading.guess(f"Took {listed(names)} as the factors. Pass factors= to choose.")
    frame = records.noted_frame()
    if len(names) == 2:
        usable = records.usable(names, [response])[0]
        sides = [records.factor(name).at(usable) for name in names]
        sizes = sorted(len(side.levels) for side in sides)
        if (
            sizes[0] >= 2
            and sizes[1] >= 3
            and len(crossed(sides, len(y[usable]))[1]) == usable.sum()
        ):
            return TwoWay.from_long(frame, response, *names)
    return Anova(frame, response, names)


def for_any_data(data: Any, reading: Reading) -> Result:
    """For a table, for long data, or for a MONANOVA file."""
    frame, is_wide = wide_or_long(data, reading)
    if is_wide:
        return TwoWay(frame)
    if is_file(data) and is_monanova_frame(frame):
        return Monanova(frame)
    records = Records.of(frame)
    response = records.likely_response()
    records.reading.guess(f"This is long data. Took {quoted(response)} as the response.")
    return for_long_data(records.noted_frame(), response)
