"""What every result has in common: it cannot change, keeps its work, and prints well."""

import functools
from abc import ABC, abstractmethod
from collections.abc import Callable, Sequence
from typing import Any, Concatenate, ParamSpec, TypeVar

import numpy as np
import pandas as pd

from .formats import html_text, table_as_html, table_as_text, text_table
from .recipe import Recipe

P = ParamSpec("P")
S = TypeVar("S")
T = TypeVar("T")


def kept(method: Callable[Concatenate[S, P], T]) -> Callable[Concatenate[S, P], T]:
    """Work a method out once for each set of arguments.

    Frames and arrays are handed out as copies, so a caller's changes never reach the result.
    """

    @functools.wraps(method)
    def keeping(self: S, /, *args: P.args, **options: P.kwargs) -> T:
        store = self.__dict__.setdefault("_kept", {})
        key = (method.__name__, args, tuple(sorted(options.items())))
        try:
            known = key in store
        except TypeError:
            return method(self, *args, **options)
        if not known:
            store[key] = method(self, *args, **options)
        value = store[key]
        return value.copy() if isinstance(value, pd.DataFrame | pd.Series | np.ndarray) else value  # type: ignore[return-value]

    return keeping


class Report(ABC):
    """Anything shown as a title, some tables and notes. Its public attributes are read-only."""

    @abstractmethod
    def _title(self) -> str: ...

    def _tables(self) -> dict[str, pd.DataFrame]:
        """The tables to print, by heading. An empty heading is not printed."""
        return {}

    @property
    def notes(self) -> tuple[str, ...]:
        """Plain sentences on anything left out, estimated, approximate or undefined."""
        return ()

    def __setattr__(self, name: str, value: Any) -> None:
        if not name.startswith("_"):
            raise AttributeError(
                f"A {type(self).__name__} cannot be changed. Its methods return a new one."
            )
        super().__setattr__(name, value)

    def __repr__(self) -> str:
        parts = [self._title()]
        for heading, frame in self._tables().items():
            parts.append(f"{heading}\n{table_as_text(text_table(frame))}".lstrip("\n"))
        if self.notes:
            parts.append("\n".join(f"Note: {note}" for note in self.notes))
        return "\n\n".join(parts)

    def _repr_html_(self) -> str:
        return report_html(self._title(), self._tables(), self.notes)


def report_html(title: str, tables: dict[str, pd.DataFrame], notes: Sequence[str]) -> str:
    parts = [f"<p><strong>{html_text(title)}</strong></p>"]
    for heading, frame in tables.items():
        parts.append(f"<p>{html_text(heading)}</p>" if heading else "")
        parts.append(table_as_html(text_table(frame)))
    parts += [f"<p>{html_text(note)}</p>" for note in notes]
    return f"<div>{''.join(parts)}</div>"


class Result(Report):
    """One of the five analyses. It remembers the calls that made it, for an explorer's `code()`."""

    _recipe: Recipe
    _read: tuple[str, ...] = ()
    """The notes on how its input was read."""
