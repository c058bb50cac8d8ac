"""Results made from long data and options, either of which can be changed."""

import inspect
from abc import abstractmethod
from collections.abc import Iterable, Mapping
from functools import cache
from typing import Any, Self

import numpy as np
import pandas as pd

from ..errors import TwedaError, one_of, quoted
from ..io.columns import cell_number
from ..io.options import as_list
from ..io.records import Records
from .recipe import Recipe, literal
from .result import Result


class Modelled(Result):
    _records: Records
    _options: dict[str, Any]
    _name: str

    @abstractmethod
    def _prepare(self) -> None:
        """Check the options, put them in their plain forms, and read the rows."""

    def _begin(self, records: Records, options: dict[str, Any], name: str) -> None:
        """For a constructor, with all its options."""
        self._records, self._options, self._name = records, options, name
        self._prepare()
        defaults = _defaults(type(self))
        chosen = {
            option: value
            for option, value in self._options.items()
            if not _is_default(value, defaults[option])
        }
        analysis = next(c for c in type(self).__mro__ if c.__module__.startswith("tweda_widgets"))
        self._recipe = Recipe.start(f"tw.{analysis.__name__}", **chosen)

    def _derived(self, records: Records, recipe: Recipe, **changes: Any) -> Self:
        new = type(self).__new__(type(self))
        new._records, new._options, new._name = records, self._options | changes, self._name
        new._recipe = recipe
        new._inherit(self)
        new._prepare()
        return new

    def _inherit(self, parent: Self) -> None:
        """Take over whatever else outlasts a change."""

    @property
    def _read(self) -> tuple[str, ...]:  # type: ignore[override]
        return tuple(self._records.reading.notes)

    def with_options(self, **changes: Any) -> Self:
        """The same data and edits, with some of the constructor's options changed."""
        for option in changes:
            one_of("option", option, self._options)
        new = self._derived(self._records, self._recipe, **changes)
        new._recipe = self._recipe.with_options(**{name: new._options[name] for name in changes})
        return new


class RowEditing(Modelled):
    """Rows are named by the labels of the data's index."""

    def drop(self, rows: Iterable[Any]) -> Self:
        """Without these rows."""
        places = self._records.locate(as_list(rows))
        recipe = self._recipe.then("drop", self._records.labels[places].tolist())
        return self._derived(self._records.leaving_out(places), recipe)

    def restore(self, rows: Iterable[Any] | None = None) -> Self:
        """With these rows, or all of them, as they were first given."""
        records = self._records
        places = np.arange(len(records)) if rows is None else records.locate(as_list(rows))
        named = [] if rows is None else [records.labels[places].tolist()]
        return self._derived(records.restored(places), self._recipe.then("restore", *named))


class ResponseEditing(RowEditing):
    def replace(self, values: Mapping[Any, float | None]) -> Self:
        """With new values of the response, by row. NaN or None leaves a row out."""
        if not isinstance(values, Mapping):
            raise TwedaError("Give the new values as a dictionary: {row: value}.")
        records, name = self._records, self._options["response"]
        places = records.locate(values)
        new = [
            cell_number(v, records.place(k, name))
            for k, v in zip(places, values.values(), strict=True)
        ]
        column = records.numbers(name).copy()
        column[places] = new
        edits = dict(zip(records.labels[places].tolist(), new, strict=True))
        records = records.with_column(name, column).leaving_out(places, out=False)
        return self._derived(records, self._recipe.then("replace", edits))

    @property
    def changes(self) -> pd.DataFrame:
        """Each row that was edited or left out: its `original`, `value` and `change`."""
        records, name = self._records, self._options["response"]
        rows = np.flatnonzero(records.edited(name) | records.left_out)
        values = np.where(records.left_out, np.nan, records.numbers(name))[rows]
        how = np.where(np.isnan(values), "left out", "typed")
        columns = {"original": records.original_numbers(name)[rows], "value": values, "change": how}
        return pd.DataFrame(columns, index=records.labels[rows])


def check_roles(roles: Mapping[str, Iterable[Any]]) -> None:
    """Refuse a column that is given two parts to play, or one part twice."""
    seen: dict[str, str] = {}
    for role, names in roles.items():
        for name in names:
            if repr(name) in seen:
                raise TwedaError(
                    f"Column {quoted(name)} is named as {seen[repr(name)]} and again as {role}. "
                    "Name it once."
                )
            seen[repr(name)] = role


@cache
def _defaults(analysis: type) -> dict[str, Any]:
    return {name: each.default for name, each in inspect.signature(analysis).parameters.items()}


def _is_default(value: Any, default: Any) -> bool:
    if default is None or default == ():
        return value is None or (isinstance(value, list | dict | tuple) and not value)
    return literal(value) == literal(default) or (isinstance(value, float) and value == default)
