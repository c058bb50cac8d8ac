"""`MonanovaExplorer`: a fit that can be replayed step by step."""

import time
from collections.abc import Callable, Sequence
from typing import Any

import traitlets

from ..charts import Kind
from ..charts.common import sampled
from ..charts.figure import Figure
from ..errors import TwedaError, counted
from ..io.pasting import typed_number
from ..stats.formats import label_text
from ..stats.monanova import Monanova
from ..stats.monanova.analysis import DEGENERATE, DEGENERATE_NOTE
from .explorer import Panels
from .page import MOST_TABLE_ROWS, Node, Page, board, box, card, code, row, text
from .rows import EDIT_HELP, MOST_ROWS, ResponseExplorer
from .twoway import TwoWayExplorer

_SPEEDS = {
    1.0: "1 a second",
    3.0: "3 a second",
    10.0: "10 a second",
    30.0: "30 a second",
    300.0: "fastest",
}
_FRAMES_A_SECOND = 15
_BATCH_SECONDS = 0.1
_STARTS: dict[str, tuple[Any, int]] = {
    "main effects": (None, 1),
    "random": ("random", 1),
    "best of 10": (None, 10),
}
_HEADING_THERE = (
    "This run ends in a degenerate solution. Watch the transformation as it squeezes the data into "
    "two or three clusters, losing their order within each."
)
_HELP = {
    "The idea": "MONANOVA keeps only the order of the data. It looks for utilities whose sums, the "
    "linear values, come as near as they can to that order.",
    "Stress": "How far the linear values are from the nearest values in the right order, the "
    "monotone ones. At 0 the orders agree.",
    "Replay": "Restart returns to the first configuration. Step and Run compute the iterations "
    "again, "
    "Pause holds, and the slider or a line of the history shows a past state.",
    "History": "srat is stress over the last stress, and srtavg its running mean. cagrgl is the "
    "cosine "
    "between successive gradients; cosav and acsav average it and its size. grmag is the "
    "gradient's length, and step is grmult times that.",
    "Ties": "Primary lets equal data take different values. Secondary keeps them equal.",
    "Degeneracy": "Stress can fall to 0 by squeezing the data into a few clusters, which says "
    "little. "
    "A smooth transformation cannot do that.",
    "Edit": EDIT_HELP,
}


class MonanovaExplorer(ResponseExplorer[Monanova]):
    """A MONANOVA fit, whose search can be watched. Takes a `Monanova`, or the same arguments.

    `result` follows the replay. To change an option from Python:

        explorer.result = explorer.result.with_options(smooth=True)
    """

    _analysis = Monanova
    _first_plots = ("history", "transformation", "utilities", "residuals")

    running = traitlets.Bool(False, help="Whether the browser is asking for steps.").tag(view=True)
    speed = traitlets.Float(3, min=0.1, max=1000, help="Iterations a second.").tag(view=True)

    def _start(self) -> None:
        self._furthest = self.result
        self._previous: Monanova | None = None

    @property
    def iteration(self) -> int:
        """The iteration on show. Setting it shows a past state."""
        return len(self.result._states) - 1

    @iteration.setter
    def iteration(self, iteration: int) -> None:
        self.running = False
        self._replay(self.result.at_iteration(iteration))

    def _replay(self, state: Monanova) -> None:
        """A whole replay is one step to undo."""
        with self._one_step(("replay", id(state._finished))):
            self.result = state
            self.running &= not state.stop_reasons

    def _follow(self, old: Monanova, new: Monanova) -> None:
        if new._finished is not old._finished:
            self._previous, self._furthest, self.running = old._finished, new, False
        elif len(new._states) > len(self._furthest._states):
            self._furthest = new
        super()._follow(old, new)

    def restart(self) -> None:
        """Go back to the starting configuration, with an empty history."""
        with self._one_refresh():
            self._furthest = self.result.at_iteration(0)
            self.iteration = 0

    def step(self) -> None:
        """Compute one more iteration."""
        self.running = False
        self._replay(self.result._advanced(1))

    def run(self) -> None:
        """Have the browser ask for steps until the search ends. A finished fit starts again."""
        with self._one_refresh():
            if self.result.stop_reasons:
                self.restart()
            self.running = not self.result.stop_reasons

    def pause(self) -> None:
        self.running = False

    def _tick(self) -> None:
        state, deadline = self.result._advanced(1), time.monotonic() + _BATCH_SECONDS
        for _ in range(self._batch - 1):
            if time.monotonic() < deadline:
                state = state._advanced(1)
        self._replay(state)

    @property
    def _batch(self) -> int:
        return max(1, round(self.speed / _FRAMES_A_SECOND))

    def twoway(self) -> TwoWayExplorer:
        """Open the transformed values of a two-factor fit in an explorer below this one."""
        self._show_child(TwoWayExplorer(self.result.to_twoway()))
        return self._child

    def _figure(self, kind: Kind, options: dict[str, Any]) -> Figure:
        return super()._figure(
            kind, ({"previous": self._previous} if "previous" in kind.options else {}) | options
        )

    def _said(self) -> Sequence[str]:
        return (DEGENERATE_NOTE,)

    def _view(self, page: Page) -> Sequence[Node]:
        result, values = self.result, self._once("values", lambda: self.result.values)
        name = label_text(result._options["title"] or result._name or result._options["response"])
        linear, monotone = values["linear"].to_numpy(), values["monotone"].to_numpy()
        plotted = result._used[sampled(linear - monotone, MOST_ROWS)[0]]
        rows = self._rows_card(
            page, result._used, plotted, {"linear": linear, "monotone": monotone}
        )
        is_table = len(result._options["factors"]) == 2
        return [
            self._toolbar(
                page, f"MONANOVA · {name}", lambda: self._data_in_use(), self._player(page)
            ),
            self._options(page),
            self._reading_notes(),
            self._status(page),
            self._degeneracy(page),
            board(
                card("History", [], self._history_table(page)),
                rows,
                *self._plot_cards(page),
                wide_first=True,
            ),
            self._selection_bar(
                page,
                "Select points or rows to leave them out. Type over a value to change it.",
                lambda: self._row_actions(page),
            ),
            self._tabs(
                page,
                self._panels(page),
                _HELP,
                page.button("Open as a two-way table", self.twoway) if is_table else None,
            ),
            page.ticker(self.iteration, int(1000 * self._batch / self.speed), self._tick)
            if self.running
            else None,
        ]

    def _player(self, page: Page) -> Node:
        return row(
            page.button("Restart", self.restart),
            page.button("Step", self.step, enabled=not self.result.stop_reasons),
            page.button("Run", self.run, primary=not self.running),
            page.button("Pause", self.pause, enabled=self.running, primary=self.running),
            name="Replay",
        )

    def _status(self, page: Page) -> Node:
        result, last = self.result, len(self._furthest._states) - 1
        said = f"Stress {result.stress:.4f} at iteration {self.iteration}."
        if result.stop_reasons:
            said = (
                f"Stress {result.stress:.4f} after {counted(self.iteration, 'iteration')}: "
                f"{result.stop_reasons[0]}."
            )
        if (best := result._state.line.iteration) != self.iteration:
            said += f" The best was at {best}."
        scrub = page.slider(
            "Iteration",
            self.iteration,
            (0, last, 1),
            lambda k: self._set("iteration")(round(k)),
            shown=str(self.iteration),
        )
        speed = page.select("Speed", self.speed, _SPEEDS, self._set("speed"))
        return row(text(said, "calm"), box("end", scrub, speed) if page.live else None)

    def _option(self, name: str) -> Callable[[Any], None]:
        return lambda value: self._change(self.result._finished.with_options(**{name: value}))

    def _options(self, page: Page) -> Node:
        options = self.result._options
        start = next(
            (
                name
                for name, pair in _STARTS.items()
                if pair == (options["start"], options["starts"])
            ),
            "as given",
        )

        def set_start(name: str) -> None:
            if name in _STARTS:
                self.result = self.result._finished.with_options(
                    start=_STARTS[name][0], starts=_STARTS[name][1]
                )

        def number(label: str, name: str, size: int) -> Node:
            def change(typed: str) -> None:
                value = typed_number(typed, label)
                if value != value:
                    raise TwedaError(f"{label} needs a number.")
                self._option(name)(int(value) if value % 1 == 0 else value)

            return page.entry(label, f"{options[name]:.10g}", change, size=size)

        is_random = start == "random" or options["starts"] > 1
        return box(
            "toolbar",
            page.select("Ties", options["ties"], ("primary", "secondary"), self._option("ties")),
            page.select("Start", start, list(_STARTS), set_start),
            number("Seed", "seed", 3) if is_random else None,
            page.toggle("Smooth", options["smooth"], self._option("smooth")),
            page.toggle("1 is best", options["descending"], self._option("descending")),
            row(
                number("Stop at stress", "min_stress", 5),
                number("ratio", "stress_ratio", 6),
                number("iterations", "max_iterations", 4),
            ),
            name="Options",
        )

    def _degeneracy(self, page: Page) -> Node:
        if not self.result._finished.degenerate:
            return None
        cure = page.button(
            "Use the smooth fit",
            lambda: self._option("smooth")(True),
            enabled=not self.result._options["smooth"],
        )
        return box(
            "finding-row",
            text(DEGENERATE if self.result.stop_reasons else _HEADING_THERE, "finding"),
            cure,
        )

    def _history_table(self, page: Page) -> Node:
        history = self._furthest.history.set_index("iteration")
        first = max(0, min(self.iteration - MOST_TABLE_ROWS // 2, len(history) - MOST_TABLE_ROWS))
        shown = history.iloc[first : first + MOST_TABLE_ROWS].round(4)
        return page.table(
            "History",
            shown,
            pick=lambda k: self._set("iteration")(first + k),
            current=self.iteration - first,
            saved=history,
        )

    def _panels(self, page: Page) -> Panels:
        result = self.result

        def utilities() -> list[Node]:
            fit = f"Spearman's coefficient: {result.spearman:.4f}"
            power = " ".join(result.nearest_power().notes) or result.nearest_power()._title()
            tables = [page.table(name, frame) for name, frame in result._tables().items()]
            minima = (
                page.table("Minima", result.minima()) if result._options["starts"] > 1 else None
            )
            return [
                tables[0],
                box("stack", tables[1], text(fit, "note"), text(power, "note")),
                minima,
            ]

        def report() -> list[Node]:
            if len(result._used) > 500:
                return [
                    text("With so many values, print(explorer.result.report()) in a cell.", "note")
                ]
            return [code(result.report())]

        return {
            "Utilities": utilities,
            "Report": report,
            "Changes": lambda: self._changes_panel(page),
        }
