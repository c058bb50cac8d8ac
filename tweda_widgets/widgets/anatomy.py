"""`AnatomyExplorer`: change a design, and see what it does to the efficiencies."""

from collections.abc import Iterator, Mapping, Sequence
from functools import partial
from typing import Any

import numpy as np
import pandas as pd
import traitlets

from ..charts import Kind
from ..charts.figure import Figure
from ..errors import TwedaError, one_of
from ..io.options import as_list
from ..stats.anatomy import Anatomy
from ..stats.anatomy.analysis import USUAL_CRITERIA
from ..stats.anatomy.decomposition import CRITERIA
from ..stats.anatomy.formula import written
from ..stats.anatomy.layout import block_terms, plan
from ..stats.formats import label_text
from .explorer import Choice, Panels
from .grid import Field, Grid, Mark, mark_legend
from .page import Node, Page, board, box, card, row, text
from .rows import RowExplorer

_MOST_DRAWN = 100_000
_HELP = {
    "Formulae": "The first describes the units, such as Block/Plot, and each later one what is "
    "allocated to them, such as A*B. / nests, * crosses, : interacts and // adds a pseudo-factor. "
    "Put an awkward name between backticks.",
    "The table": "Each stratum of the units is split among the terms that have information there. "
    "A term that appears in two strata is partly confounded with the upper one.",
    "Efficiency factors": "The share of a contrast's information that lies in a stratum. Over all "
    "strata, each contrast's shares add up to 1.",
    "Criteria": "Of a source's efficiency factors: "
    + ", ".join(f"{name} is the {meaning}" for name, meaning in CRITERIA.items())
    + ".",
    "Change the design": "Select two units (Ctrl-click the second) and swap their treatments, "
    "or drop "
    "any units. The table then shows each figure beside its value before.",
}


class AnatomyExplorer(RowExplorer[Anatomy]):
    """A design's plan, decomposition table and efficiency factors.

    Takes an `Anatomy`, or the same arguments. `selection` is a list of units, by the labels of the
    data's index. To change the design from Python:

        explorer.result = explorer.result.swap(0, 5)
    """

    _analysis = Anatomy
    _first_plots = ("efficiencies", "concurrence", "hasse")
    _item_noun = "unit"

    criteria: list[str] = traitlets.Any(help="The criteria in the table.").tag(view=True)  # type: ignore[assignment]

    def _start(self) -> None:
        self._previous: Anatomy | None = None
        self.criteria = list(USUAL_CRITERIA)

    @traitlets.validate("criteria")
    def _check_criteria(self, proposal: Any) -> list[str]:
        return [one_of("criterion", name, CRITERIA) for name in as_list(proposal.value)]

    def _follow(self, old: Anatomy, new: Anatomy) -> None:
        self._previous = old if old._options["formulae"] == new._options["formulae"] else None
        super()._follow(old, new)

    def _can_restore(self) -> bool:
        return super()._can_restore() or bool(self._swapped()[self._chosen].any())

    def _selected_names(self) -> str:
        """By their places in the layout."""
        found = self._once("plan", lambda: plan(self.result))
        places = np.flatnonzero(np.isin(found.units, self._chosen))
        names = [
            f"{label_text(found.rows[found.row[k]])} × {label_text(found.columns[found.column[k]])}"
            for k in places[:4]
        ]
        return "; ".join(names + ["…"] * (len(places) > 4))

    def _swapped(self) -> Any:
        records = self.result._records
        differs = [
            (records.frame[name].astype(str) != records.original[name].astype(str)).to_numpy()
            for name in records.edited_columns
        ]
        return np.any([np.zeros(len(records), bool), *differs], axis=0)

    def _plot_choices(self, kind: str) -> Mapping[str, Choice]:
        if kind == "hasse":
            return {
                "formula": Choice("formula", dict(enumerate(self.result._options["formulae"], 1)))
            }
        return (
            {"blocks": Choice("blocks", block_terms(self.result))} if kind == "concurrence" else {}
        )

    def _figure(self, kind: Kind, options: dict[str, Any]) -> Figure:
        return super()._figure(
            kind, ({"previous": self._previous} if "previous" in kind.options else {}) | options
        )

    def _view(self, page: Page) -> Sequence[Node]:
        result = self.result
        title = " · ".join(filter(None, ["Anatomy", result._name, f"{len(result._used):,} units"]))
        table = page.table("Decomposition", self._decomposition())
        invitation = (
            "Select two units (Ctrl-click the second) to swap their treatments, or any to "
            "drop them."
        )
        return [
            self._toolbar(page, title, self._data_in_use),
            box("toolbar", *self._formulae(page), name="Formulae"),
            box("toolbar", *self._choices(page)) if page.live else None,
            self._reading_notes(),
            board(
                card("Decomposition", [], table),
                self._layout(page),
                rows=1,
                wide_first=True,
                height=200,
            ),
            self._selection_bar(page, invitation, lambda: self._actions(page)),
            board(*self._plot_cards(page), rows=1, height=200),
            self._tabs(page, self._panels(page), _HELP),
        ]

    def _formulae(self, page: Page) -> Iterator[Node]:
        formulae = self.result._options["formulae"]

        def change(k: int, typed: str) -> None:
            edited = [*formulae[:k], *[typed.strip()] * bool(typed.strip()), *formulae[k + 1 :]]
            method = as_list(self.result._options["method"])
            fitting = {} if len(method) in (1, len(edited)) else {"method": "eigen"}
            self.result = self.result.with_options(formulae=edited, **fitting)

        for k, formula in enumerate([*formulae, ""]):
            label = f"Formula {k + 1}" if formula else "Another"
            yield page.entry(
                f"Formula {k + 1}",
                formula,
                partial(change, k),
                size=max(21, len(formula)) if formula else 10,
                label=label,
            )

    def _choices(self, page: Page) -> Iterator[Node]:
        def tick(name: str, on: bool) -> None:
            self.criteria = [c for c in CRITERIA if (on if c == name else c in self.criteria)]

        result = self.result
        ticks = [
            page.toggle(
                name,
                name in self.criteria,
                partial(tick, name),
                name=f"Criterion {name}: {meaning}",
            )
            for name, meaning in CRITERIA.items()
        ]
        yield row(text("Criteria", "title"), *ticks, name="Criteria")
        named = [name for k in range(len(result._terms)) for name in result._names(k)]
        responses = {None: "none"} | {
            name: label_text(name)
            for name in result._records.numeric_columns()
            if name not in named
        }
        if len(responses) > 1:
            yield page.select(
                "Response",
                result._options["response"],
                responses,
                lambda name: self._change(result.with_options(response=name)),
            )
        columns = list(map(written, result._records.frame.columns))
        yield text(f"Columns: {', '.join(columns[:20])}{', …' * (len(columns) > 20)}", "note")

    def _decomposition(self) -> pd.DataFrame:
        """With each figure that the last change altered beside its value before."""
        table = self.result.table(criteria=self.criteria)
        if self._previous is None:
            return table
        before = self._previous.table(criteria=self.criteria)
        gone = before.index[~before.index.isin(table.index)]
        if len(gone):
            every = table.index.append(gone)
            strata = pd.factorize(every.get_level_values(0))[0]
            table = table.reindex(every[np.argsort(strata, kind="stable")])
            table["df"] = table["df"].fillna(0)
        before, columns = before.reindex(table.index), {}
        for name in table.columns:
            columns[name] = table[name]
            if name in before and not np.allclose(table[name], before[name], equal_nan=True):
                columns[f"was {name}"] = before[name]
        return pd.DataFrame(columns)

    def _layout(self, page: Page) -> Node:
        if len(self.result._records) > _MOST_DRAWN:
            return card(
                "Layout",
                [text("Layout", "title")],
                text(f"Up to {_MOST_DRAWN:,} units can be drawn.", "note"),
            )
        grid, (down, across, what) = self._once("layout", self._layout_grid)
        said = f"{what} by {' and '.join(filter(None, [down, across]))}"
        return card("Layout", [text("Layout", "title"), text(said, "note")], grid.node(page))

    def _layout_grid(self) -> tuple[Grid, tuple[str, str, str]]:
        found = self._once("plan", lambda: plan(self.result))
        at, shape = (found.row, found.column), (len(found.rows), len(found.columns))
        items, treatments, marks = (
            np.full(shape, -1),
            np.full(shape, len(found.treatments)),
            np.zeros(shape, int),
        )
        in_use = np.isin(found.units, self.result._used)
        items[at], treatments[at] = found.units, found.treatment
        marks[at] = np.select(
            [~in_use, self._swapped()[found.units]], [Mark.MISSING, Mark.TYPED], Mark.PLAIN
        )
        texts = [*map(label_text, found.treatments), ""]
        grid = Grid(
            "Layout",
            list(map(label_text, found.rows)),
            [Field(label_text(label), texts=texts) for label in found.columns],
            treatments,
            items,
            shades=np.where((items < 0) | (marks == Mark.MISSING), -1, treatments),
            scale="categories",
            marks=marks,
            legend=[
                (style, "swapped" if name == "typed" else name)
                for style, name in mark_legend(marks, "dropped")
            ],
        )
        return grid, found.titles

    def _actions(self, page: Page) -> Iterator[Node]:
        result, units = self.result, self.selection
        yield from self._row_actions(page, "Drop")
        yield page.button(
            "Swap treatments",
            lambda: self._change(result.swap(*units)),
            enabled=len(units) == 2,
            primary=True,
            hint="Needs exactly two units",
        )

    def _panels(self, page: Page) -> Panels:
        result = self.result

        def criteria() -> list[Node]:
            return [
                page.table("Adjusted criteria", result.criteria()),
                page.table("Unadjusted criteria", result.criteria(adjusted=False)),
            ]

        def aliasing() -> list[Node]:
            found = result.aliasing()
            return [
                page.table("Aliasing", found)
                if len(found)
                else text(
                    "Within each formula, the terms are orthogonal and none is aliased.", "note"
                )
            ]

        def concurrence() -> list[Node]:
            matrix = result.concurrence()
            if len(matrix) > 300:
                raise TwedaError(
                    "There are too many treatments to show. See explorer.result.concurrence()."
                )
            labels, counts = list(map(label_text, matrix.index)), matrix.to_numpy()
            met = counts * ~np.eye(len(counts), dtype=bool)
            shades = 4 + np.ceil(3 * met / max(met.max(), 1)).astype(int)
            grid = Grid(
                "Concurrence matrix",
                labels,
                [Field(label) for label in labels],
                counts,
                shades=shades,
            )
            header = [
                text("Concurrence matrix", "title"),
                text(f"in {block_terms(result)[0]}; the diagonal is replication", "note"),
            ]
            return [board(card("Concurrence matrix", header, grid.node(page)), rows=1)]

        return {
            "Criteria": criteria,
            "Efficiencies": lambda: [
                page.table("Efficiency factors", result.efficiencies().to_frame())
            ],
            "Concurrence": concurrence,
            "Aliasing": aliasing,
        }
