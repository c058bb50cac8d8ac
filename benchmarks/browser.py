"""The two-way explorer in real JupyterLab, against the floors and four linked JupyterCharts."""

import compileall
import tempfile
from collections import defaultdict
from collections.abc import Callable, Iterator
from dataclasses import dataclass, replace
from pathlib import Path
from statistics import median
from typing import Any

import altair as alt
import nbclient
import nbformat
import pandas as pd

import tweda_widgets as tw
from tests.browser.driver import Notebook, Screen, chromium, jupyter, write_notebook

from .harness import Measure, faster, seconds
from .twoway import noisy_table

_ROOT = Path(__file__).parent.parent
_FIRST_CELL = 'import tweda_widgets as tw\ntw.explore(tw.datasets.load("soils"))'
_FLOOR_CELL = "import pandas, scipy.special, anywidget, ipywidgets\nipywidgets.IntSlider()"
_SETUP = f"""import sys; sys.path.insert(0, {str(_ROOT)!r})
import tweda_widgets as tw
from benchmarks.floor import Floor
from benchmarks.twoway import noisy_table
"""
_PEER_SETUP = "from benchmarks.baseline import linked_charts"
_ROUNDS = 6
_RELEASED_PLOT = 5.0
"""How many times as long as plain Altair `tw.plot` took in version 0.1."""
_PEER_NAMES = {"canvas": "the canvas peer", "svg": "the SVG peer"}
_AGAINST_PEERS = (
    ("40 × 40: brush to highlight", "brush", "brush", 5.2, 10),
    ("40 × 40: edit to redraw", "edit", "edit", 4.1, 8),
    ("200 × 200: brush, with the peer at 40 × 40", "large brush", "brush", 3, 4),
)
"""What is timed, our step, the peer's, and the two targets. Those on canvas are version 0.1's."""


@dataclass(frozen=True)
class Contender:
    call: str
    redrawn: str
    """The canvases that are drawn on an edit."""
    highlighted: str
    """The canvases that are drawn on a brush."""
    field: Callable[[Any], Any]
    """Finds where a value is typed."""
    opens: str = "Control+a"
    """The key that readies that place."""


OURS = Contender(
    "tw.TwoWayExplorer(noisy_table(40), plots=['tukey', 'rankit', 'row', 'fitted'])",
    ".tw-area canvas:first-of-type",
    ".tw-area canvas:last-of-type",
    lambda page: Screen(page).grid().locator(".tw-cursor"),
    "Enter",
)
LARGE = replace(OURS, call=OURS.call.replace("40", "200"))
FLOOR = Contender("Floor()", "canvas.floor", "", lambda page: page.locator(".floor-entry"))
SVG_PEER = Contender(
    "linked_charts(noisy_table(40))",
    ".vega-embed .marks",
    ".vega-embed .marks",
    lambda page: page.locator(".widget-text input"),
)
PEER = replace(SVG_PEER, call="linked_charts(noisy_table(40), renderer='canvas')")


class Trial:
    """A new page with a new kernel, in which nothing has been imported."""

    def __init__(self, browser: Any, server: Any, first_cell: str) -> None:
        self.notebook = Notebook(browser, server, [first_cell], width=1366, height=1100)
        self.page = self.notebook.page
        self.page.evaluate((_ROOT / "benchmarks/stopwatch.js").read_text())

    def _timed(self, event: str, drawn: str, act: Callable[[], None], count: int = 4) -> float:
        self.page.wait_for_timeout(500)
        self.notebook.run("pass")
        self.page.evaluate("(args) => arm(...args)", [event, drawn, count])
        act()
        return self.page.evaluate(
            "() => Promise.race([elapsed, new Promise((_, no) => setTimeout(no, 60000))])"
        )

    def _enter(self) -> None:
        self.page.keyboard.press("Enter")

    def first_cell(self, drawn: str, count: int) -> list[float]:
        self.page.wait_for_timeout(1500)
        self.page.locator(".jp-Cell .cm-content").first.click()
        self.page.keyboard.down("Control")
        time = self._timed("keydown", drawn, self._enter, count)
        self.page.keyboard.up("Control")
        self.notebook.run(_SETUP)
        return [time]

    def show(self, who: Contender) -> None:
        self.notebook.run_first_cell(who.call)
        self.page.locator(who.redrawn).nth(3).wait_for(timeout=60_000)
        self.page.wait_for_timeout(800)

    def brushes(self, who: Contender) -> list[float]:
        plot = self.page.locator(who.highlighted).first
        plot.scroll_into_view_if_needed()
        box = plot.bounding_box()

        def move(x: float) -> None:
            self.page.mouse.move(box["x"] + x * box["width"], box["y"] + (x - 0.2) * box["height"])

        move(0.3)
        self.page.mouse.down()
        move(0.5)
        times = [
            self._timed("pointermove", who.highlighted, lambda x=x: move(x))
            for x in (0.6, 0.7, 0.8)
        ]
        self.page.mouse.up()
        return times

    def edits(self, who: Contender, count: int) -> list[float]:
        times = []
        for value in range(61, 61 + count):
            who.field(self.page).click()
            self.page.keyboard.press(who.opens)
            self.page.keyboard.type(str(value))
            times.append(self._timed("keydown", who.redrawn, self._enter))
        return times


def _ours(trial: Trial) -> Iterator[tuple[str, list[float]]]:
    yield "start", trial.first_cell(OURS.redrawn, 4)
    trial.show(OURS)
    yield "brush", trial.brushes(OURS)
    yield "edit", trial.edits(OURS, 5)
    trial.show(LARGE)
    yield "large brush", trial.brushes(LARGE)


def _others(trial: Trial) -> Iterator[tuple[str, list[float]]]:
    yield "floor start", trial.first_cell(".noUi-handle", 1)
    trial.show(FLOOR)
    yield "floor edit", trial.edits(FLOOR, 5)
    trial.notebook.run(_PEER_SETUP)
    for name, who in (("canvas", PEER), ("svg", SVG_PEER)):
        trial.show(who)
        yield f"{name} brush", trial.brushes(who)
        yield f"{name} edit", trial.edits(who, 2)


def _median_times(folder: str) -> dict[str, float]:
    compileall.compile_dir(_ROOT / "tweda_widgets", quiet=1)  # As pip does, and did for the floor.
    times = defaultdict(list)
    with jupyter(folder) as server, chromium() as browser:
        for cell, steps in ((_FIRST_CELL, _ours), (_FLOOR_CELL, _others)) * _ROUNDS:
            trial = Trial(browser, server, cell)
            for name, found in steps(trial):
                times[name] += found
            trial.notebook.close()
    return {name: median(found) for name, found in times.items()}


def _over_floor(name: str, ours: float, floor: float, at_most: float = 2) -> Measure:
    detail = f"{ours * 1e3:,.0f} ms against {floor * 1e3:,.0f} ms"
    return Measure(name, ours / floor, "×", detail, at_most=at_most)


def _saved_megabytes(folder: str) -> float:
    cells = [_SETUP, *(f"tw.explore(noisy_table(40) + {k})" for k in range(10))]
    notebook = nbformat.read(write_notebook(folder, cells), 4)
    nbclient.execute(notebook)
    assert notebook.metadata["widgets"], "the state was not saved"
    return len(nbformat.writes(notebook).encode()) / 1e6


def large_plot() -> Measure:
    fit = tw.TwoWay(noisy_table(300))
    points = pd.DataFrame({"x": fit.fitted.stack(), "y": fit.residuals.stack()})
    points["name"] = points.index.map(", ".join)
    plain = alt.Chart(points.reset_index(drop=True)).mark_point().encode(x="x", y="y")
    ours = seconds(lambda: tw.plot(fit, "fitted").to_dict(), 3)
    with alt.data_transformers.disable_max_rows():
        peer = seconds(plain.to_dict, 3)
    name = "tw.plot of 300 × 300 and its spec, over plain Altair's"
    return _over_floor(name, ours, peer, _RELEASED_PLOT / 3)


def measures() -> Iterator[Measure]:
    with tempfile.TemporaryDirectory() as folder:
        took = _median_times(folder)
        megabytes = _saved_megabytes(folder)
    for name, step in (("new kernel to drawn plots", "start"), ("40 × 40: edit to redraw", "edit")):
        yield _over_floor(f"Browser, {name}, over the floor", took[step], took[f"floor {step}"])
    for name, ours, step, on_canvas, on_svg in _AGAINST_PEERS:
        for peer, target in (("canvas", on_canvas), ("svg", on_svg)):
            title = f"Browser, {name}, against {_PEER_NAMES[peer]}"
            yield faster(title, took[ours], took[f"{peer} {step}"], target)
    yield Measure("Ten 40 × 40 explorers saved with their state", megabytes, " MB", at_most=2)
    yield large_plot()
