"""A page as the browser receives it: a tree of nodes, with binary columns beside it.

`js/protocol.ts` has the type of each node. A control is known by its accessible name, and checks
the value that the browser sends before acting on it.
"""

from collections.abc import Callable, Iterable, Mapping, Sequence
from dataclasses import dataclass, field
from typing import Any, Literal, TypeAlias, TypeVar

import numpy as np
import pandas as pd
from numpy.typing import ArrayLike

from ..errors import TwedaError, number, one_of
from ..io.writing import csv_text
from ..stats.formats import label_text, text_table

T = TypeVar("T")
Node: TypeAlias = dict[str, Any] | None
"""None is left out of its parent."""
Handler: TypeAlias = Callable[[Any], Any]
Tone: TypeAlias = Literal["plain", "title", "note", "finding", "calm"]

MOST_TABLE_ROWS = 300


@dataclass(frozen=True)
class Reply:
    """What a handler gives the browser to save or to copy."""

    download: tuple[str, str] | None = None
    copy: str | None = None


def csv_reply(name: str, frame: pd.DataFrame, *, index: bool = True) -> Reply:
    # The mark tells a spreadsheet that the file is UTF-8.
    return Reply(download=(f"{name}.csv", "\ufeff" + csv_text(frame, index=index)))


def expect(value: Any, kind: type[T]) -> T:
    """Part of a message from the browser, which must be of this type."""
    if not isinstance(value, kind):
        raise TwedaError("That request was not understood, and nothing was changed.")
    return value


@dataclass
class Page:
    live: bool = True
    """False for a file with no kernel behind it, which has no controls."""
    with_charts: bool = True
    handlers: dict[str, Handler] = field(default_factory=dict)
    columns: dict[bytes, int] = field(default_factory=dict)
    lists: dict[tuple[str, ...], int] = field(default_factory=dict)
    specs: dict[str, int] = field(default_factory=dict)

    def column(self, values: ArrayLike, *, exact: bool = True) -> list[Any]:
        """A reference to numbers that travel as bytes, once however often they are used.

        Unless `exact`, they need only be good enough to place on a screen.
        """
        values = np.ravel(values)
        if values.dtype.kind != "f":
            low, high = values.min(initial=0), values.max(initial=0)
            kind = "i4" if low < 0 or high > 65535 else "u2" if high > 255 else "u1"
        else:
            kind = "f8" if exact or not _fits_single(values) else "f4"
        return [
            kind,
            self.columns.setdefault(values.astype(f"<{kind}").tobytes(), len(self.columns)),
        ]

    def texts(self, texts: Iterable[str]) -> int:
        return self.lists.setdefault(tuple(texts), len(self.lists))

    def on(self, name: str, handler: Handler) -> str | None:
        """Register a control, and give the name that the browser will call it by."""
        if not self.live:
            return None
        while name in self.handlers:
            name += " "
        self.handlers[name] = handler
        return name

    def _control(self, kind: str, name: str, handler: Handler, /, **details: Any) -> Node:
        return {"kind": kind, "name": self.on(name, handler), **details} if self.live else None

    def button(
        self,
        text: str,
        action: Callable[[], Any],
        *,
        name: str = "",
        enabled: bool = True,
        primary: bool = False,
        hint: str = "",
    ) -> Node:
        details = {"text": text, "enabled": enabled, "primary": primary, "hint": hint}
        return self._control(
            "button", name or text, lambda _: action() if enabled else None, **details
        )

    def select(
        self,
        name: str,
        value: T,
        options: Mapping[T, str] | Iterable[T],
        change: Callable[[T], Any],
        *,
        label: str | None = None,
    ) -> Node:
        """A menu. `label` is the text before it, by default its name."""
        shown = options if isinstance(options, Mapping) else {o: label_text(o) for o in options}
        shown = shown if value in shown else {value: label_text(value), **shown}
        label = name if label is None else label
        if not self.live:
            return text(
                f"{label}: {shown[value]}" if label else shown[value], "plain" if label else "title"
            )
        by_key = {str(option): option for option in shown}
        return self._control(
            "select",
            name,
            lambda key: change(by_key[one_of(f"choice of {name.lower()}", key, by_key)]),
            label=label,
            value=str(value),
            options=[[key, shown[option]] for key, option in by_key.items()],
        )

    def toggle(
        self, label: str, value: bool, change: Callable[[bool], Any], *, name: str = ""
    ) -> Node:
        details = {"label": label, "value": bool(value)}
        return self._control(
            "toggle", name or label, lambda on: change(expect(on, bool)), **details
        )

    def entry(
        self,
        name: str,
        value: str,
        change: Callable[[str], Any],
        *,
        size: int = 6,
        label: str | None = None,
    ) -> Node:
        """A line of text, sent on Enter or on leaving it."""
        label = name if label is None else label
        if not self.live:
            return text(f"{label}: {value}") if value else None
        details = {"label": label, "value": value, "size": size}
        return self._control("entry", name, lambda typed: change(expect(typed, str)), **details)

    def slider(
        self,
        name: str,
        value: float,
        span: tuple[float, float, float],
        change: Callable[[float], Any],
        *,
        shown: str,
    ) -> Node:
        """A slider over (low, high, step). It calls `change` all through a drag."""
        if not self.live:
            return text(f"{name}: {shown}")
        details = {"value": value, "span": span, "shown": shown}
        return self._control(
            "slider", name, lambda at: change(number(name, at, *span[:2])), **details
        )

    def ticker(self, step: int, delay: int, advance: Callable[[], Any]) -> Node:
        """Has the browser ask for the next step after `delay` ms. Any other is stale."""
        return self._control(
            "ticker", "Tick", lambda at: advance() if at == step else None, step=step, delay=delay
        )

    def table(
        self,
        name: str,
        frame: pd.DataFrame,
        *,
        pick: Callable[[int], Any] | None = None,
        lines: Iterable[int] | None = None,
        current: int | None = None,
        saved: pd.DataFrame | None = None,
    ) -> Node:
        """A table of results, with a download. With `pick`, its `lines` (or all) can be clicked.

        `saved` is what the download holds, if that is more than `frame`.
        """
        shown = text_table(frame, MOST_TABLE_ROWS, 40)
        lines = list(range(len(shown.rows)) if lines is None else lines) if pick else []
        picking = pick and self.on(f"{name} line", lambda k: pick(one_of("line", k, lines)))
        full = frame if saved is None else saved
        download = self.button(
            "CSV",
            lambda: csv_reply(name, full, index=shown.stub > 0),
            name=f"{name} as CSV",
            hint="Every digit",
        )
        details = {"pick": picking, "lines": lines, "current": current, "download": download}
        return {"kind": "table", "name": name, **vars(shown), **details}

    def tabs(
        self,
        panels: Mapping[str, Callable[[], Sequence[Node]]],
        current: str,
        change: Callable[[str], Any],
        action: Node,
    ) -> Node:
        """Only the open panel is worked out, unless there is no kernel to ask for the others."""
        current = current if current in panels else next(iter(panels))
        return {
            "kind": "tabs",
            "name": self.on("Panel", lambda name: change(one_of("panel", name, panels))),
            "current": current,
            "action": action,
            "panels": [
                [name, _attempt(make) if name == current or not self.live else None]
                for name, make in panels.items()
            ],
        }


def _attempt(make: Callable[[], Sequence[Node]]) -> list[Node]:
    try:
        return [node for node in make() if node]
    except TwedaError as error:
        return [text(str(error), "note")]


def _fits_single(values: Any) -> bool:
    finite = values[np.isfinite(values)]
    if not len(finite):
        return True
    size = np.abs(finite).max()
    return bool(1e-30 < size < 1e30 and size < 1e3 * np.ptp(finite))


def text(words: str, tone: Tone = "plain") -> Node:
    return {"kind": "text", "text": words, "tone": tone} if words else None


def code(source: str) -> Node:
    return {"kind": "code", "text": source}


def glossary(entries: Mapping[str, str]) -> Node:
    return {"kind": "glossary", "entries": list(entries.items())}


def box(
    layout: Literal["row", "stack", "bar", "toolbar", "end", "finding-row"],
    *children: Node,
    name: str = "",
) -> Node:
    """A row that wraps, a stack, a tinted bar, a toolbar, a row pushed to the far end, or a
    sentence with its button.
    """
    kept = [child for child in children if child]
    return {"kind": "box", "layout": layout, "name": name, "children": kept} if kept else None


def row(*children: Node, name: str = "") -> Node:
    return box("row", *children, name=name)


def stack(*children: Node) -> Node:
    return box("stack", *children)


def card(name: str, header: Sequence[Node], body: Node) -> Node:
    """A frame on the board, around a grid, a plot or a table."""
    return {
        "kind": "card",
        "name": name,
        "header": [n for n in header if n],
        "body": body,
    }


def board(*cards: Node, rows: int = 2, wide_first: bool = False, height: int | None = None) -> Node:
    """Cards that fill columns of so many `rows`; or, in a narrow space, rows of two."""
    children = [node for node in cards if node]
    return {
        "kind": "board",
        "children": children,
        "rows": rows,
        "wideFirst": wide_first,
        "height": height,
    }
