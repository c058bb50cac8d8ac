"""The empty explorer: it takes a file, a pasted table or a bundled data set, and shows what it
read.
"""

from collections.abc import Sequence
from functools import partial
from pathlib import PurePath
from typing import Any

import traitlets

from .. import datasets
from ..errors import TwedaError
from ..io.options import Reading
from ..io.source import Source
from ..io.workbook import is_workbook, sheet_names
from ..stats.choosing import for_any_data
from ..stats.result import Result
from .explorer import Explorer
from .kinds import explorer_of
from .page import Node, Page, box, expect, row, text
from .panel import Panel

_GUESS: dict[Any, str] = {None: "guess"}
_YES_NO = _GUESS | {True: "yes", False: "no"}
_CHOICES: dict[str, tuple[str, dict[Any, str]]] = {
    "header": ("Header line", _YES_NO),
    "labels": ("Row labels", _YES_NO),
    "totals": ("Totals", _GUESS | {False: "keep as data"}),
    "decimal": ("Decimal mark", _GUESS | {".": "point", ",": "comma"}),
}
_TEXT_CHOICES: dict[str, tuple[str, dict[Any, str]]] = {
    "separator": (
        "Separator",
        _GUESS | {",": "comma", ";": "semicolon", "\t": "tab", " ": "spaces"},
    ),
    "encoding": (
        "Encoding",
        _GUESS
        | {
            name: name
            for name in (
                "utf-8",
                "cp1250",
                "cp1251",
                "cp1252",
                "cp1253",
                "mac_roman",
                "cp932",
                "gbk",
            )
        },
    ),
}


class Opener(Panel):
    """Once it has data, `explorer` is the explorer that it shows, and `result` is that one's."""

    result = traitlets.Any(help="The result on screen, or None.")

    def __init__(self) -> None:
        self._source: Source | None = None
        self._link: Any = None
        self._settled: dict[str, Any] = {}
        self._said, self._problem, self._data_set = "", "", None
        super().__init__()
        self._open()

    @property
    def explorer(self) -> Explorer[Any] | None:
        return self._child

    def _show(self, result: Result, said: str) -> None:
        self._said, self._problem = said, ""
        child = explorer_of(result)
        self._show_child(child)
        if self._link:
            self._link.unlink()
        self._link = traitlets.link((child, "result"), (self, "result"))

    def _read(self, source: Source, settled: dict[str, Any]) -> None:
        """A file that is refused leaves the explorer as it was, with its options open."""
        self._source, self._settled, self._data_set = source, settled, None
        try:
            result = for_any_data(source, Reading(**settled))
            self._show(result, f"Read {source.name}. {result._title()}.")
        except TwedaError as error:
            self._problem = f"{source.name} was not opened. {error}"
            self._refresh()

    def _dropped(self, message: Any) -> None:
        name, content = expect(message, tuple)
        self._read(Source(PurePath(expect(name, str)).name, content), {})

    def _pasted(self, pasted: Any) -> None:
        self._read(Source("pasted table", expect(pasted, str).encode(errors="replace")), {})

    def _load(self, name: Any) -> None:
        if name is not None:
            self._source, self._data_set = None, name
            self._show(
                datasets._analysed(name),
                " Source: ".join(datasets.catalog().loc[name, ["shows", "source"]]) + ".",
            )

    def _options(self, page: Page, source: Source) -> Node:
        def settle(option: str, value: Any) -> None:
            self._read(source, self._settled | {option: value})

        sheets = (
            {"sheet": ("Sheet", _GUESS | {name: name for name in sheet_names(source)})}
            if is_workbook(source)
            else _TEXT_CHOICES
        )
        menus = (
            page.select(label, self._settled.get(option), options, partial(settle, option))
            for option, (label, options) in (_CHOICES | sheets).items()
        )
        return box("toolbar", *menus, name="How to read it")

    def _view(self, page: Page) -> Sequence[Node]:
        names = {None: "choose…"} | {name: name for name in datasets.catalog().index}
        drop = {
            "kind": "drop",
            "file": page.on("File", self._dropped),
            "paste": page.on("Paste", self._pasted),
            "compact": self._child is not None,
        }
        return [
            drop,
            row(
                page.select("Or a bundled data set", self._data_set, names, self._load),
                text(
                    "CSV, text, xlsx, xls, ods, TWEDA and MONANOVA files can be read."
                    * (self._child is None),
                    "note",
                ),
            ),
            self._options(page, self._source) if self._source else None,
            text(self._problem, "finding") or text(self._said, "calm"),
            self._child_node(page, closable=False),
        ]

    def __repr__(self) -> str:
        return "<An empty explorer>" if self._child is None else repr(self._child)
