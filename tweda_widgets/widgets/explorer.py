"""What the five explorers share: history, selection, plots, toolbar, panels and export."""

from collections.abc import Callable, Iterable, Iterator, Mapping, Sequence
from contextlib import contextmanager
from dataclasses import dataclass
from functools import partial
from typing import Any, ClassVar, Generic, TypeVar

import numpy as np
import pandas as pd
import traitlets

from ..arrays import Ints
from ..charts import Kind, kinds
from ..charts.figure import Figure
from ..errors import TwedaError, counted, one_of, whole
from ..io.options import as_list
from ..io.source import FilePath
from ..io.writing import write_text
from ..stats.findings import Finding
from ..stats.powers import power_name
from ..stats.result import Result
from .export import standalone
from .history import History
from .page import Node, Page, Reply, box, card, code, csv_reply, expect, glossary, row, text
from .panel import Panel
from .plots import plot_node

R = TypeVar("R", bound=Result)
T = TypeVar("T")
Panels = dict[str, Callable[[], Sequence[Node]]]

_KEYS = {
    "Select": "Drag over a plot, or click a point. In a table, click, Shift-click or drag; a label "
    "selects its row or column. Ctrl adds to the selection, and Escape clears it.",
    "Keyboard": "Tab moves between the parts. In a table the arrows select, and Shift extends. "
    "Alt+arrows move without selecting, and Space then adds a cell. Shift+Space or Ctrl+Space "
    "takes the row or column. In a plot the arrows step through the points and Space selects one.",
    "Undo": "Ctrl+Z undoes any change to the analysis, and Ctrl+Shift+Z redoes it.",
}


@dataclass(frozen=True)
class Choice:
    """The menu for one of a plot's options."""

    name: str
    options: Mapping[Any, str] | Sequence[Any]


class Explorer(Panel, Generic[R]):
    """A result on screen. A subclass names its items and lays out its page.

    A trait tagged `view` redraws the page when it changes. One tagged `undo` does too, and each of
    its changes is a step in the history.
    """

    _analysis: ClassVar[type[Result]]
    _first_plots: ClassVar[tuple[str, ...]]
    _item_noun: ClassVar[str]

    result: R = traitlets.Any(
        help="The result on screen. Assigning one is a change that can be undone."
    ).tag(undo=True)  # type: ignore[assignment]
    selection: list[Any] = traitlets.Any(help="The labels of what is selected.").tag(view=True)  # type: ignore[assignment]
    plots: list[Any] = traitlets.Any(
        help="Each plot's kind, or a pair of its kind and its options."
    ).tag(view=True)  # type: ignore[assignment]
    panel = traitlets.Unicode("", help="The name of the open panel.").tag(view=True)

    def __init__(self, *args: Any, **options: Any) -> None:
        given = args[0] if len(args) == 1 and not options else None
        first = given if isinstance(given, self._analysis) else self._analysis(*args, **options)
        self._history: History | None = None
        self._kept: dict[Any, Any] = {}
        self._chosen: Ints = np.zeros(0, int)
        super().__init__()
        self.result, self.selection = first, []  # type: ignore[assignment]
        self.plots = list(self._first_plots)
        self._start()
        self._history = History(self._undoable())
        self.observe(self._refresh, self.trait_names(view=True))
        self._open()

    # What a subclass provides

    def _start(self) -> None:
        """Set up any state that depends on the first result."""

    def _item_labels(self, result: R, items: Ints) -> list[Any]:
        raise NotImplementedError

    def _locate(self, result: R, labels: list[Any], *, lenient: bool = False) -> Ints:
        """The items with these labels. One that is not there is an error, unless `lenient`."""
        raise NotImplementedError

    def _item_count(self, result: R) -> int:
        raise NotImplementedError

    def _same_items(self, old: R, new: R) -> bool:
        raise NotImplementedError

    def _plot_choices(self, kind: str) -> Mapping[str, Choice]:
        return {}

    def _figure(self, kind: Kind, options: dict[str, Any]) -> Figure:
        return kind.draw(self.result, **options)

    # History

    @traitlets.validate("result")
    def _check_result(self, proposal: Any) -> Any:
        if not isinstance(proposal.value, self._analysis):
            found = type(proposal.value).__name__
            raise TwedaError(f"result must be a tw.{self._analysis.__name__}, not {found}.")
        return proposal.value

    def _undoable(self) -> dict[str, Any]:
        return {name: getattr(self, name) for name in self.trait_names(undo=True)}

    def _notify_trait(self, name: str, old: Any, new: Any) -> None:
        """Bring everything up to date with a change before any observer hears of it."""
        if self._history and self.trait_metadata(name, "undo"):
            self._history.record(self._undoable(), self._gesture)
            with self._one_refresh():
                if name == "result":
                    self._follow(old, new)
                self._refresh()
        super()._notify_trait(name, old, new)

    def _follow(self, old: R, new: R) -> None:
        self._kept = {}
        if not self._same_items(old, new):
            self._epoch += 1
            self._choose(self._locate(new, self.selection, lenient=True))

    @property
    def _steps(self) -> History:
        assert self._history is not None
        return self._history

    @contextmanager
    def _one_step(self, gesture: Any = None) -> Iterator[None]:
        """Changes made inside, and any that follow with the same `gesture`, are undone together."""
        outer, self._gesture = self._gesture, gesture or object()
        try:
            with self._one_refresh():
                yield
        finally:
            self._gesture = outer

    def _restore(self, state: dict[str, Any], gesture: Any) -> None:
        with self._one_step(gesture):
            for name, value in state.items():
                setattr(self, name, value)

    def _change(self, result: R) -> None:
        self.result = result

    def _set(self, name: str) -> Callable[[Any], None]:
        return partial(setattr, self, name)

    def undo(self) -> None:
        """Take back the last change, whether it was made on screen or from Python."""
        self._restore(self._steps.back(), History.TRAVEL)

    def redo(self) -> None:
        self._restore(self._steps.forward(), History.TRAVEL)

    def reset(self) -> None:
        """Return to the first result. This too can be undone."""
        self._restore(self._steps.first, None)

    def code(self) -> str:
        """Python that rebuilds `result` from `data`, a variable holding the original input."""
        return self.result._recipe.source()

    def _once(self, key: Any, work: Callable[[], T]) -> T:
        """Work something out once for the result on screen."""
        if key not in self._kept:
            self._kept[key] = work()
        return self._kept[key]

    # Selection

    @traitlets.validate("selection")
    def _check_selection(self, proposal: Any) -> list[Any]:
        if isinstance(proposal.value, _Items):
            items = proposal.value.positions
        else:
            items = self._locate(self.result, as_list(proposal.value))
        self._chosen = pd.unique(items)
        return self._item_labels(self.result, self._chosen)

    def _choose(self, items: Ints) -> None:
        self.selection = _Items(items)  # type: ignore[assignment]

    def _chosen_on_screen(self, runs: Any) -> None:
        """The browser sends each run of selected items as its start and its end."""
        count = self._item_count(self.result)
        ends = [whole("An item", end, 0, count) for end in expect(runs, list)]
        if len(ends) % 2 or ends != sorted(ends):
            raise TwedaError("That selection was not understood. Select again.")
        self._choose(np.flatnonzero(np.searchsorted(ends, np.arange(count), side="right") % 2))

    def _beside_view(self) -> dict[str, Any]:
        count = self._item_count(self.result)
        inside = np.zeros(count + 2, bool)
        inside[self._chosen + 1] = True
        runs = np.flatnonzero(np.diff(inside)).tolist()
        return {"title": self.result._title(), "items": count, "selected": runs}

    def _selection_bar(
        self, page: Page, invitation: str, describe: Callable[[], Iterable[Node]]
    ) -> Node:
        nodes = describe() if len(self._chosen) else [text(invitation, "note")]
        return box("bar", *nodes, name="Selection") if page.live else None

    def _selected_text(self) -> str:
        return f"{counted(len(self._chosen), self._item_noun)} selected"

    # Plots

    @traitlets.validate("plots")
    def _check_plots(self, proposal: Any) -> list[Any]:
        known, plots = kinds(self.result), []
        for plot in as_list(proposal.value):
            is_pair = (
                isinstance(plot, tuple | list) and len(plot) == 2 and isinstance(plot[1], dict)
            )
            kind, options = plot if is_pair else (plot, {})
            kind = one_of("plot kind", kind, known)
            for option in options:
                one_of(f"option of the {kind} plot", option, known[kind].options)
            plots.append((kind, dict(options)) if options else kind)
        return plots

    def _slots(self) -> list[tuple[str, dict[str, Any]]]:
        return [(plot, {}) if isinstance(plot, str) else plot for plot in self.plots]

    def _set_plot(self, slot: int, kind: str, **options: Any) -> None:
        self.plots = [(kind, options) if k == slot else plot for k, plot in enumerate(self.plots)]

    def _plot_cards(self, page: Page) -> list[Node]:
        return [self._plot_card(page, slot, *plot) for slot, plot in enumerate(self._slots())]

    def _plot_card(self, page: Page, slot: int, kind: str, options: dict[str, Any]) -> Node:
        known, name = kinds(self.result), f"Plot {slot + 1}"
        titles = {key: entry.title for key, entry in known.items()}
        header = [page.select(name, kind, titles, partial(self._set_plot, slot), label="")]
        options = dict(options)
        for option, choice in self._plot_choices(kind).items():
            # An option that the last change has outdated, such as a dropped factor, falls back.
            if option not in options or options[option] not in choice.options:
                default = known[kind].options[option]
                options[option] = (
                    default if default in choice.options else next(iter(choice.options), None)
                )

            def change(value: Any, option: str = option) -> None:
                self._set_plot(slot, kind, **options | {option: value})

            if len(choice.options) > 1:
                header.append(
                    page.select(
                        f"{name} {choice.name}", options[option], choice.options, change, label=""
                    )
                )
        try:
            key = ("plot", kind, repr(options), self._plot_key())
            figure = self._once(key, lambda: self._figure(known[kind], options))
            body = plot_node(page, kind, titles[kind], figure)
        except TwedaError as error:
            body = {"kind": "plot", "plot": kind, "title": titles[kind], "problem": str(error)}
        return card(name, header, body)

    def _plot_key(self) -> Any:
        """Whatever else the figures depend on."""
        return None

    # The parts of every page

    def _toolbar(
        self, page: Page, title: str, data: Callable[[], pd.DataFrame], *controls: Node
    ) -> Node:
        page.on("Selection", self._chosen_on_screen)

        def download() -> Reply:
            frame = data()
            return csv_reply("data", frame, index=not isinstance(frame.index, pd.RangeIndex))

        return box(
            "toolbar",
            text(title, "title"),
            row(
                page.button("Undo", self.undo, enabled=bool(self._steps.past), hint="Ctrl+Z"),
                page.button(
                    "Redo", self.redo, enabled=bool(self._steps.future), hint="Ctrl+Shift+Z"
                ),
                page.button("Reset", self.reset, enabled=self._undoable() != self._steps.first),
            ),
            *controls,
            box(
                "end",
                page.button(
                    "Copy code",
                    lambda: Reply(copy=self.code()),
                    hint="Python that rebuilds this result",
                ),
                page.button("Download CSV", download, hint="The data as it now stands"),
            ),
        )

    def _findings(
        self,
        page: Page,
        findings: Iterable[Finding],
        set_power: Callable[[float], Any] | None = None,
    ) -> list[Node]:
        def line(finding: Finding) -> Node:
            button, items, power = None, finding.items, finding.power
            if items is not None:
                button = page.button("Select it", lambda: self._choose(items))
            elif power is not None and set_power:
                name = "the original scale" if power == 1 else power_name(power)
                button = page.button(f"Use {name}", lambda: set_power(power))
            return box(
                "finding-row",
                text(finding.text, "finding" if finding.stands_out else "calm"),
                button,
            )

        return [line(finding) for finding in findings]

    def _reading_notes(self) -> Node:
        """Guesses about the input stand above the analysis, since everything rests on them."""
        return text(" ".join(self.result._read), "note")

    def _tabs(
        self, page: Page, panels: Panels, help_entries: Mapping[str, str], action: Node = None
    ) -> Node:
        notes = self._once("notes", lambda: self.result.notes)
        panels = panels | {
            "Code": lambda: [
                text("With the original input in a variable named data:", "note"),
                code(self.code()),
            ],
            "Help": lambda: [glossary({**help_entries, **_KEYS})],
        }
        read = set(self.result._read)
        return box(
            "stack",
            page.tabs(panels, self.panel, self._set("panel"), action),
            *(
                text(note, "note")
                for note in notes
                if note not in read and note not in self._said()
            ),
            self._child_node(page, closable=True),
        )

    def _said(self) -> Sequence[str]:
        """The notes that the page already shows as findings."""
        return ()

    # Elsewhere than a live notebook

    def _static_html(self) -> str:
        return self.result._repr_html_()

    def to_html(self, path: FilePath) -> None:
        """Write one file that opens with no kernel and no network, still linked."""
        state = self._state(Page(live=False))
        write_text(path, standalone(self.result._title(), state, self._static_html()))

    def __repr__(self) -> str:
        return f"<{type(self).__name__} of {self.result._title()}>"

    def _repr_mimebundle_(self, **options: Any) -> Any:
        bundle = super()._repr_mimebundle_(**options)
        if bundle is not None:
            bundle[0]["text/html"] = self._static_html()
        return bundle


@dataclass(frozen=True)
class _Items:
    """A selection by position, which needs no looking up."""

    positions: Ints


def power_slider(page: Page, power: float, change: Callable[[float], Any]) -> Node:
    shown = "log" if power == 0 else f"{power:.2f}".rstrip("0").rstrip(".")
    return page.slider("Power", power, (-2, 3, 0.05), lambda at: change(round(at, 2)), shown=shown)
