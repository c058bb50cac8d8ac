"""`AnovaExplorer`: an analysis of variance that needs no formula."""

from collections.abc import Mapping, Sequence
from typing import Any

import traitlets

from ...charts import Kind
from ...charts.anova import SAMPLE
from ...charts.common import sampled
from ...charts.figure import Figure
from ...errors import confidence
from ...stats.anova import Anova
from ...stats.anova.analysis import SS_TYPES
from ...stats.anova.checks import findings
from ...stats.anova.comparisons import METHODS
from ...stats.anova.means import INTERVALS
from ...stats.anova.specification import ordered_term
from ...stats.formats import label_text
from ...stats.terms import Term, term_label
from ..explorer import Choice, Panels, power_slider
from ..page import Node, Page, board, box, card, row, stack, text
from ..rows import EDIT_HELP, ResponseExplorer
from .model import ModelControls

_LEVELS = {0.9: "90%", 0.95: "95%", 0.99: "99%", 0.999: "99.9%"}
_INTERVALS = {name: METHODS.get(name, "CI") for name in INTERVALS} | {None: "no bars"}
_HELP = {
    "Terms": "Click a term in the table for its means and comparisons. Where an interaction is "
    "significant, compare one factor within the levels of the other.",
    "Sums of squares": "Type I takes each term after those above it, Type II after those that "
    "do not "
    "contain it, and Type III after all the rest. In a balanced design they agree.",
    "Error term": "The mean square that a term is tested against. In a split plot, a whole-plot "
    "factor "
    "goes against its interaction with the blocks.",
    "Methods": "Tukey's holds the chance of any false difference to the level. LSD holds it "
    "for each "
    "pair alone. The others lie between, except Scheffé's, which is the most cautious.",
    "Letters": "Two means share a letter exactly when they do not differ significantly.",
    "Edit": EDIT_HELP,
}


class AnovaExplorer(ResponseExplorer[Anova]):
    """An ANOVA with its means, comparisons and residuals. Takes an `Anova`, or the same arguments.

    To change the model from Python:

        explorer.result = explorer.result.with_options(ss_type=2)
    """

    _analysis = Anova
    _first_plots = ("means", "comparisons", "residuals-fitted", "rankit")

    term = traitlets.Any(help="The term whose means are on show.").tag(view=True)
    method = traitlets.Enum(tuple(METHODS), "tukey", help="Of comparing means.").tag(view=True)
    level = traitlets.Float(0.95, help="Of confidence.").tag(view=True)
    within = traitlets.Any(help="A factor within whose levels the term is compared, or None.").tag(
        view=True
    )

    def _start(self) -> None:
        self.term = term_label(self.result._options["factors"][:1])
        if self.result._lazy is not None:
            self.plots = self.plots[:2]

    @traitlets.validate("level")
    def _check_level(self, proposal: Any) -> float:
        return confidence(proposal.value)

    @traitlets.validate("term")
    def _check_term(self, proposal: Any) -> str:
        self._term: Term = ordered_term(proposal.value, self.result._options["factors"])
        return term_label(self._term)

    @traitlets.observe("term")
    def _match_plots(self, _change: Any) -> None:
        """A main effect has a means plot, and an interaction has its own."""
        wanted, other = (
            ("interaction", "means") if len(self._term) > 1 else ("means", "interaction")
        )
        self.plots = [
            wanted if kind == other else plot
            for plot, (kind, _) in zip(self.plots, self._slots(), strict=True)
        ]

    def _follow(self, old: Anova, new: Anova) -> None:
        super()._follow(old, new)
        factors = new._options["factors"]
        self.term = tuple(name for name in self._term if name in factors) or (factors[0],)

    @property
    def _within(self) -> Any:
        return self.within if self.within in self._other_factors() else None

    def _other_factors(self) -> list[Any]:
        return [name for name in self.result._options["factors"] if name not in self._term]

    def _plot_choices(self, kind: str) -> Mapping[str, Choice]:
        if kind in ("scatter", "residuals-level"):
            return {"factor": Choice("factor", self.result._options["factors"])}
        choices = (
            {"interval": Choice("interval", _INTERVALS)} if kind in ("means", "interaction") else {}
        )
        if kind == "interaction" and len(self._term) > 1:
            longest_first = sorted(self._term, key=lambda name: -self.result._model.sizes[name])
            choices["axis"] = Choice("axis", longest_first)
        return choices

    def _plot_key(self) -> Any:
        return self.term, self.method, self.level, self._within

    def _figure(self, kind: Kind, options: dict[str, Any]) -> Figure:
        term = None if "axis" in kind.options and len(self._term) < 2 else self._term
        shared = {"term": term, "method": self.method, "level": self.level, "within": self._within}
        return super()._figure(
            kind, {k: v for k, v in shared.items() if k in kind.options} | options
        )

    def _refit(self, **changes: Any) -> None:
        self.result = self.result.with_options(**changes)

    def _view(self, page: Page) -> Sequence[Node]:
        result, options, has_rows = self.result, self.result._options, self.result._lazy is None
        controls = ModelControls(result, self._change)
        title = f"ANOVA · {result._name or label_text(options['response'])}"
        types = {number: f"Type {name}" for number, name in SS_TYPES.items()}

        def set_power(power: float) -> None:
            self._refit(power=power)

        invitation = (
            "Brush the residuals to find their rows, then leave them out or type over a value."
        )
        return [
            self._toolbar(
                page,
                title,
                self._data_in_use if has_rows else result.table,
                page.select(
                    "Sums of squares",
                    options["ss_type"],
                    types,
                    lambda k: self._refit(ss_type=k),
                    label="",
                ),
                power_slider(page, options["power"], set_power) if has_rows else None,
            ),
            controls.columns(page),
            controls.terms(page),
            self._reading_notes(),
            *self._findings(page, self._once("findings", lambda: findings(result)), set_power),
            self._type_two(page),
            board(
                card("ANOVA", [], self._table(page)),
                self._rows(page) if has_rows else None,
                *self._plot_cards(page),
                rows=1 + has_rows,
                wide_first=True,
            ),
            self._term_bar(page, controls),
            self._selection_bar(page, invitation, lambda: self._row_actions(page))
            if has_rows
            else None,
            self._tabs(page, self._panels(page), _HELP),
        ]

    def _type_two(self, page: Page) -> Node:
        if not self.result.table()["df"].isna().any():
            return None
        said = "With empty cells, some Type III sums of squares have no single answer."
        return row(
            text(said, "finding"), page.button("Use Type II", lambda: self._refit(ss_type=2))
        )

    def _table(self, page: Page) -> Node:
        model, table = self.result._model, self.result.table()

        def pick(line: int) -> None:
            self.term = model.terms[line]

        current = model.terms.index(self._term) if self._term in model.terms else None
        return page.table(
            "ANOVA",
            table.drop(columns="ms"),
            pick=pick,
            lines=range(len(model.covariates), len(model.terms)),
            current=current,
            saved=table,
        )

    def _rows(self, page: Page) -> Node:
        result, used = self.result, self.result._rows.positions
        plotted = self._once("plotted", lambda: used[sampled(result._residuals, SAMPLE)[0]])
        return self._rows_card(page, used, plotted, {"residual": result._residuals})

    def _term_bar(self, page: Page, controls: ModelControls) -> Node:
        others = {None: "—"} | {name: label_text(name) for name in self._other_factors()}
        return box(
            "bar",
            text(self.term, "title"),
            controls.error_term(page, self._term),
            page.select("Method", self.method, METHODS, self._set("method")),
            page.select("Confidence", self.level, _LEVELS, self._set("level")),
            page.select("Within", self._within, others, self._set("within"))
            if len(others) > 1
            else None,
            name="Term",
        )

    def _panels(self, page: Page) -> Panels:
        result = self.result

        def comparisons() -> list[Node]:
            found = result.compare(
                self._term, method=self.method, level=self.level, within=self._within
            )
            tables = (page.table(name, frame) for name, frame in found._tables().items())
            return [*tables, text(f"{found._title()}. {' '.join(found.notes)}", "note")]

        def checks() -> list[Node]:
            return [
                stack(
                    page.table("Checks", result.checks()),
                    text("A small p casts doubt on equal variance or on normality.", "note"),
                )
            ]

        panels: Panels = {
            "Comparisons": comparisons,
            "Means": lambda: [
                page.table("Least squares means", result.means(self._term, level=self.level))
            ],
            "Full table": lambda: [
                page.table("Full table", result.table()),
                page.table("Effect sizes", result.effect_sizes()),
            ],
            "Levels": lambda: [page.table("Level statistics", result.level_statistics())],
            "Checks": checks,
        }
        return panels | (
            {"Changes": lambda: self._changes_panel(page)} if result._lazy is None else {}
        )
