"""`TwoWayExplorer`: its state, and the layout of its page."""

from collections.abc import Iterator, Mapping, Sequence
from functools import partial
from typing import TYPE_CHECKING, Any

import numpy as np
import traitlets

from ...arrays import Ints
from ...charts import Kind
from ...charts.figure import Figure
from ...errors import TwedaError, counted
from ...io.pasting import typed_number
from ...stats.findings import Finding
from ...stats.formats import label_text, short
from ...stats.monanova import Monanova
from ...stats.result import report_html
from ...stats.twoway import TwoWay
from ...stats.twoway.findings import findings
from ...stats.twoway.models import MODELS
from ..explorer import Choice, Explorer, power_slider
from ..grid import Edits
from ..page import Node, Page, board, card, row, text
from .grids import RESIDUAL_VIEWS, Tables
from .panels import HELP, panels, proposal_text

if TYPE_CHECKING:
    from ..monanova import MonanovaExplorer

MOST_CELLS = 100_000
_MOST_PROPOSED = 60


class TwoWayExplorer(Explorer[TwoWay]):
    """A two-way table with its residuals and plots, linked and editable.

    Takes a `TwoWay`, or the same arguments. `selection` is a list of (row, column) labels. To
    change the table from Python, assign to `result` or to `power`:

        explorer.result = explorer.result.impute(explorer.selection)
    """

    _analysis = TwoWay
    _first_plots = ("tukey", "rankit", "singular-row", "fitted")
    _item_noun = "cell"

    fit = traitlets.Enum(("means", "medians"), "means", help="The fit on show.").tag(view=True)
    residuals = traitlets.Enum(
        tuple(RESIDUAL_VIEWS), "symbols", help="How residuals are shown."
    ).tag(view=True)
    sort = traitlets.Bool(False, help="Whether rows and columns are in order of effect.").tag(
        view=True
    )
    _model = traitlets.Unicode("additive").tag(view=True)
    _search_from = traitlets.Float(None, allow_none=True).tag(view=True)

    @property
    def power(self) -> float:
        """The power of the original scale that is in force. Setting it keeps the edits."""
        return self.result._power

    @power.setter
    def power(self, power: float) -> None:
        if power != self.power:
            self.result = self.result._at_power(power)

    def monanova(self) -> "MonanovaExplorer":
        """Run MONANOVA on the table as it stands, in an explorer below this one."""
        from ..monanova import MonanovaExplorer  # which can open one of these in turn

        fit = Monanova(self.result)
        fit._recipe = self.result._recipe.then("tw.Monanova")
        self._show_child(MonanovaExplorer(fit))
        return self._child

    def _item_count(self, result: TwoWay) -> int:
        return result._sheet.values.size

    def _item_labels(self, result: TwoWay, items: Ints) -> list[Any]:
        return result._sheet.labels(np.divmod(items, len(result._sheet.columns)))

    def _locate(self, result: TwoWay, labels: list[Any], *, lenient: bool = False) -> Ints:
        sheet = result._sheet
        if lenient:
            labels = [cell for cell in labels if cell[0] in sheet.rows and cell[1] in sheet.columns]
        rows, columns = sheet.locate(result._cell_list(labels))
        return rows * len(sheet.columns) + columns

    def _same_items(self, old: TwoWay, new: TwoWay) -> bool:
        return old._sheet.rows.equals(new._sheet.rows) and old._sheet.columns.equals(
            new._sheet.columns
        )

    def _follow(self, old: TwoWay, new: TwoWay) -> None:
        new._signs_like = old.decompose()  # so that a singular plot never flips on an edit
        super()._follow(old, new)

    def _plot_choices(self, kind: str) -> Mapping[str, Choice]:
        if kind.startswith("singular"):
            count = min(self.result._sheet.values.shape) - 1
            return {"vector": Choice("vector", {k: f"#{k}" for k in range(1, count + 1)})}
        if kind == "profiles":
            return {"lines": Choice("lines", {"rows": "of rows", "columns": "of columns"})}
        return {}

    def _plot_key(self) -> Any:
        return self.fit

    def _figure(self, kind: Kind, options: dict[str, Any]) -> Figure:
        return super()._figure(kind, ({"fit": self.fit} if "fit" in kind.options else {}) | options)

    def _view(self, page: Page) -> Sequence[Node]:
        result, set_power = self.result, self._set("power")
        r, c = result._sheet.values.shape
        title = " · ".join(filter(None, [result._name, f"{r:,} × {c:,}"]))
        fit = page.select("Fit", self.fit, ("means", "medians"), self._set("fit"))
        return [
            self._toolbar(
                page, title, lambda: result.data, power_slider(page, self.power, set_power), fit
            ),
            self._reading_notes(),
            *self._findings(page, self._found, set_power),
            *(self._linked(page) if r * c <= MOST_CELLS else [self._too_large()]),
            self._tabs(
                page,
                panels(page, result, self.fit, self._change),
                HELP,
                page.button(
                    "Run MONANOVA",
                    self.monanova,
                    hint="Find the monotone transformation that makes this table most nearly "
                    "additive",
                ),
            ),
        ]

    @property
    def _found(self) -> list[Finding]:
        return self._once("findings", lambda: findings(self.result))

    def _static_html(self) -> str:
        """What the explorer opens on."""
        result = self.result
        tables = {"Data": result.data, "Residuals": result.symbols(), "ANOVA": result.anova()}
        return report_html(
            result._title(), tables, [*(each.text for each in self._found), *result.notes]
        )

    def _too_large(self) -> Node:
        return text(
            f"This table has {self._item_count(self.result):,} cells, and up to {MOST_CELLS:,} can "
            "be drawn. The tests here are of the whole table. To see a part of it, set "
            "explorer.result = explorer.result.subtable(rows=..., columns=...).",
            "finding",
        )

    def _linked(self, page: Page) -> list[Node]:
        tables = self._once(
            ("tables", self.fit, self.sort), lambda: Tables(self.result, self.fit, self.sort)
        )
        data = self._once(("data", tables), lambda: tables.data(self._edit))
        residuals = self._once((self.residuals, tables), lambda: tables.residuals(self.residuals))
        sort = page.toggle("Sort by effect", self.sort, self._set("sort"))
        view = page.select(
            "Residuals as",
            self.residuals,
            RESIDUAL_VIEWS,
            self._set("residuals"),
            label="",
        )
        invitation = (
            "Select cells to impute them, leave them out or make a subtable. Type over a cell "
            "to change it."
        )
        return [
            board(
                card(
                    "Data",
                    [
                        text(
                            f"Data, {_scale(self.power)}" if self.result._sheet.scales else "Data",
                            "title",
                        ),
                        sort,
                    ],
                    data.node(page),
                ),
                card("Residuals", [text("Residuals", "title"), view], residuals.node(page)),
                *self._plot_cards(page),
                wide_first=data.letters > 36,
            ),
            self._selection_bar(page, invitation, lambda: self._actions(page)),
        ]

    def _edit(self, edits: Edits) -> None:
        rows, columns = np.array(list(edits)).T
        sheet, values = self.result._sheet, np.array(list(edits.values()))
        old = sheet.values[rows, columns]
        differs = ((old != values) & ~(np.isnan(old) & np.isnan(values))) | sheet.imputed[
            rows, columns
        ]
        if differs.any():
            cells = sheet.labels((rows[differs], columns[differs]))
            self.result = self.result.replace(dict(zip(cells, values[differs], strict=True)))

    def _actions(self, page: Page) -> Iterator[Node]:
        """What can be done with the selected cells."""
        result, sheet, cells = self.result, self.result._sheet, self.selection
        at = np.divmod(self._chosen, len(sheet.columns))
        changed = sheet.changed()[at]
        name = self._selected_text()
        if len(cells) == 1:
            name = " × ".join(map(label_text, cells[0]))
            original = sheet.original_here()[at][0]
            name += (
                f" (originally {'missing' if np.isnan(original) else short(original, 6)})"
                * bool(changed[0])
            )
        yield text(name, "title")
        if sheet.scales:
            yield text(f"Values are shown and typed {_scale(self.power)}.", "note")
        rows, columns = (np.unique(side) for side in at)
        r, c = sheet.values.shape
        if len(cells) not in (len(rows) * c, r * len(columns)):  # Whole lines cannot be estimated.
            yield self._imputation(page)
        yield row(
            page.button(
                "Leave out",
                lambda: self._change(result.replace(dict.fromkeys(cells))),
                enabled=not np.isnan(sheet.values[at]).all(),
                hint="Delete",
            ),
            page.button(
                "Restore", lambda: self._change(result.restore(cells)), enabled=bool(changed.any())
            ),
            self._keep(page, rows, columns),
            self._drop(page, "row", rows),
            self._drop(page, "column", columns),
        )

    def _imputation(self, page: Page) -> Node:
        result, cells, model = self.result, self.selection, self._model
        start = None if model == "additive" else self._search_from

        def imputed() -> TwoWay:
            return result.impute(cells, model=model, start=start)

        def proposal() -> tuple[str, bool]:
            try:
                return proposal_text(result, imputed(), cells, model), True
            except TwedaError as error:
                return str(error), False

        def set_start(typed: str) -> None:
            value = typed_number(typed, "The start")
            self._search_from = None if np.isnan(value) else value

        words, possible = "", True
        if len(cells) <= _MOST_PROPOSED:
            words, possible = self._once(
                ("proposal", self._chosen.tobytes(), model, start), proposal
            )
        return row(
            page.select("Impute by", model, MODELS, self._set("_model")),
            None
            if model == "additive"
            else page.entry("Start", "" if start is None else f"{start:g}", set_start),
            text(words, "plain" if possible else "note"),
            page.button("Apply", lambda: self._change(imputed()), enabled=possible, primary=True),
        )

    def _keep(self, page: Page, rows: Ints, columns: Ints) -> Node:
        sheet = self.result._sheet
        size = len(rows) * len(columns)
        if min(len(rows), len(columns)) < 2 or not 6 <= size < sheet.values.size:
            return None
        part = partial(self.result.subtable, sheet.rows[rows], sheet.columns[columns])
        hint = f"Keep only these {len(rows)} rows and {len(columns)} columns"
        return page.button("Subtable", lambda: self._change(part()), hint=hint)

    def _drop(self, page: Page, side: str, places: Ints) -> Node:
        result = self.result
        labels = getattr(result._sheet, f"{side}s")
        if len(labels) - len(places) < 2:
            return None
        every = getattr(result._whole, f"{side}s")
        rest = {f"{side}s": every[~every.isin(labels[places])]}
        what = (
            f"{side} {name}"
            if len(places) == 1 and len(name := label_text(labels[places[0]])) <= 12
            else counted(len(places), side)
        )
        return page.button(f"Drop {what}", lambda: self._change(result.subtable(**rest)))


def _scale(power: float) -> str:
    return "as logs" if power == 0 else f"{'negated, ' * (power < 0)}to the power {power:.3g}"
