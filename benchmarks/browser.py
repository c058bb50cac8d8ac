"""The two-way explorer in real JupyterLab, against four linked JupyterCharts."""

import tempfile
from collections.abc import Callable, Iterator
from dataclasses import dataclass, replace
from pathlib import Path
from statistics import median
from typing import Any

import nbclient
import nbformat

from tests.browser.driver import Notebook, Screen, chromium, jupyter, write_notebook

from .harness import Measure, faster

_ROOT = Path(__file__).parent.parent
_SETUP = f"""import sys; sys.path.insert(0, {str(_ROOT)!r})
import tweda_widgets as tw, tweda_widgets.widgets.front_door, tweda_widgets.charts.vega
import tweda_widgets.charts.twoway
from benchmarks.baseline import FIELDS, linked_charts
from benchmarks.twoway import noisy_table
def ours(table):
    explorer = tw.explore(table)
    explorer.plots = list(FIELDS)
    return explorer"""
_PAGES = 5


@dataclass(frozen=True)
class Contender:
    call: str
    redrawn: str
    """The canvases that are drawn on an edit."""
    highlighted: str
    """The canvases that are drawn on a brush."""
    field: Callable[[Any], Any]
    """Finds where a value is typed."""


OURS = Contender(
    "ours({})",
    ".tw-area canvas:first-of-type",
    ".tw-area canvas:last-of-type",
    lambda page: Screen(page).grid().locator(".tw-cursor"),
)
PEER = Contender(
    "linked_charts({})",
    ".vega-embed .marks",
    ".vega-embed .marks",
    lambda page: page.locator(".widget-text input"),
)
TUNED_PEER = replace(PEER, call="linked_charts({}, renderer='canvas')")


def _times(browser: Any, server: Any, who: Contender, size: int) -> dict[str, list[float]]:
    """In a new page and a new kernel, in which both contenders' modules are already imported."""
    notebook = Notebook(browser, server, [who.call.format(f"noisy_table({size})")], height=900)
    page = notebook.page
    notebook.run(_SETUP)
    page.evaluate((_ROOT / "benchmarks/stopwatch.js").read_text())

    def timed(event: str, canvases: str, act: Callable[[], None]) -> float:
        page.wait_for_timeout(1200)
        notebook.run("pass")
        page.evaluate("([event, canvases]) => arm(event, canvases)", [event, canvases])
        act()
        return page.evaluate(
            "() => Promise.race([elapsed, new Promise((_, no) => setTimeout(no, 60000))])"
        )

    page.locator(".jp-Cell .cm-content").first.click()
    page.keyboard.down("Control")
    times = {"paint": [timed("keydown", who.redrawn, lambda: page.keyboard.press("Enter"))]}
    page.keyboard.up("Control")
    page.wait_for_timeout(1500)
    box = page.locator(who.highlighted).first.bounding_box()

    def move(x: float) -> None:
        page.mouse.move(box["x"] + x * box["width"], box["y"] + (x - 0.2) * box["height"])

    move(0.3)
    page.mouse.down()
    move(0.5)
    times["brush"] = [
        timed("pointermove", who.highlighted, lambda x=x: move(x)) for x in (0.6, 0.7, 0.8)
    ]
    page.mouse.up()
    times["edit"] = []
    for value in ("61", "62", "63"):
        who.field(page).click()
        page.keyboard.press("Enter" if who is OURS else "Control+a")
        page.keyboard.type(value)
        times["edit"].append(timed("keydown", who.redrawn, lambda: page.keyboard.press("Enter")))
    notebook.close()
    return times


def _saved_megabytes(folder: str) -> float:
    cells = [_SETUP, *(f"tw.explore(noisy_table(40) + {k})" for k in range(10))]
    notebook = nbformat.read(write_notebook(folder, cells), 4)
    nbclient.execute(notebook)
    assert notebook.metadata["widgets"], "the state was not saved"
    return len(nbformat.writes(notebook).encode()) / 1e6


def measures() -> Iterator[Measure]:
    with tempfile.TemporaryDirectory() as folder:
        with jupyter(folder) as server, chromium() as browser:
            entrants = (OURS, 40), (PEER, 40), (TUNED_PEER, 40), (OURS, 200)
            runs = [
                [_times(browser, server, *entrant) for entrant in entrants] for _ in range(_PAGES)
            ]
        ours, peer, tuned, large = (
            {step: median(time for run in pages for time in run[step]) for step in pages[0]}
            for pages in zip(*runs, strict=True)
        )
        for name, times, step, target in (
            ("40 × 40: brush to highlight", ours, "brush", 10),
            ("40 × 40: edit to redraw", ours, "edit", 8),
            ("40 × 40: first paint", ours, "paint", 3),
            ("200 × 200: brush, against the peer's at 40 × 40", large, "brush", 4),
        ):
            found = faster(f"Browser, {name}", times[step], peer[step], target)
            more = f"; {tuned[step] / times[step]:.1f}× against its canvas renderer"
            yield replace(found, detail=found.detail + more)
        yield Measure(
            "Ten 40 × 40 explorers saved with their state",
            _saved_megabytes(folder),
            " MB",
            at_most=2,
        )
