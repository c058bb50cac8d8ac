"""`RepeatedMeasuresExplorer`: build a comparison, and see every F ratio that could test it."""

from collections.abc import Iterator, Mapping, Sequence
from contextlib import suppress
from functools import partial
from typing import Any

import numpy as np
import traitlets

from ...arrays import Ints
from ...charts import Kind
from ...charts.figure import Figure
from ...errors import TwedaError, listed
from ...stats.formats import data_decimals, decimals, label_text, p_phrase, short
from ...stats.recipe import Call, given
from ...stats.repeated import RepeatedMeasures
from ...stats.repeated.analysis import WEIGHTS, plain
from ...stats.repeated.comparison import ASSUMPTIONS, PlannedComparison
from ...stats.terms import term_label
from ..explorer import Choice, Explorer, Panels
from ..grid import Field, Grid, Mark, mark_legend
from ..page import Node, Page, board, box, card, row, stack, text
from .builder import side_card

_MOST_LISTED = 100_000
_HELP = {
    "A comparison": "Choose one for the groups, for the treatments, or for both, which is their "
    "interaction. Take a preset, or type coefficients under the levels: each row must sum to zero, "
    "or be 1 at one level to test there alone.",
    "Trends": "A trend's coefficients are the textbook ones, scaled so that a linear trend's "
    "estimate is the slope. The scale changes no test.",
    "Scores": "A subject's score is its values times the treatment coefficients. The test asks "
    "whether the scores average zero or, with a comparison of groups, differ among them.",
    **{f"{name.capitalize()} error": meaning for name, meaning in ASSUMPTIONS.items()},
    "Weights": "With unequal groups, frequency weights count every subject alike, and equal "
    "weights every group.",
    "Kept comparisons": "Orthogonal ones are separate parts of the total sum of squares. Holm's "
    "adjustment allows for testing them all.",
}


class RepeatedMeasuresExplorer(Explorer[RepeatedMeasures]):
    """Profiles, the standard table and a comparison builder.

    Takes a `RepeatedMeasures`, or the same arguments. `selection` is a list of subjects. `between`,
    `within` and `weights` are the arguments of the `comparison` on screen.
    """

    _analysis = RepeatedMeasures
    _first_plots = ("profiles", "scores")
    _item_noun = "subject"

    between = traitlets.Any(help="The comparison of groups, in any form that test() takes.").tag(
        undo=True
    )
    within = traitlets.Any(help="The comparison of treatments, likewise.").tag(undo=True)
    weights = traitlets.Enum(WEIGHTS, "frequency", help="How unequal groups are averaged.").tag(
        undo=True
    )
    holm = traitlets.Bool(False, help="Whether the kept comparisons show Holm's adjustment.").tag(
        view=True
    )

    def _start(self) -> None:
        self.within = term_label(self.result._options["within"][:1])

    @traitlets.validate("between", "within")
    def _check_side(self, proposal: Any) -> Any:
        return plain(proposal.value)

    @property
    def comparison(self) -> PlannedComparison:
        """The comparison in the builder. It is an error while its coefficients are unfinished."""
        key = ("comparison", repr(self._asked))
        return self._once(key, lambda: self.result.test(**self._asked))

    @property
    def _asked(self) -> dict[str, Any]:
        weights = None if self.weights == "frequency" else self.weights
        return given(between=self.between, within=self.within, weights=weights)

    def code(self) -> str:
        """Python that rebuilds `result`, and the `comparison` on screen, from `data`."""
        more = [f"comparison = result.{Call('test', (), self._asked).source()}"]
        return self.result._recipe.source(*more * (not isinstance(self._tested(), str)))

    def _tested(self) -> PlannedComparison | str:
        """The comparison, or what is wrong with it."""
        if self.between is None and self.within is None:
            return "Choose a comparison, or type its coefficients."
        try:
            return self.comparison
        except TwedaError as error:
            return str(error)

    def _item_count(self, result: RepeatedMeasures) -> int:
        return len(result._people.labels)

    def _item_labels(self, result: RepeatedMeasures, items: Ints) -> list[Any]:
        return result._people.labels[items].tolist()

    def _locate(
        self, result: RepeatedMeasures, labels: list[Any], *, lenient: bool = False
    ) -> Ints:
        labels = (
            [label for label in labels if label in result._people.labels] if lenient else labels
        )
        return np.array(result._places(labels), dtype=int)

    def _same_items(self, old: RepeatedMeasures, new: RepeatedMeasures) -> bool:
        return old._people.labels.equals(new._people.labels)

    def _plot_key(self) -> Any:
        return repr(self.within)

    def _plot_choices(self, kind: str) -> Mapping[str, Choice]:
        count = 1
        with suppress(TwedaError):
            count = len(self.result.test(within=self.within)._within) if kind == "scores" else 0
        return (
            {"contrast": Choice("contrast", {k: f"{k}" for k in range(1, count + 1)})}
            if kind == "scores"
            else {}
        )

    def _figure(self, kind: Kind, options: dict[str, Any]) -> Figure:
        return super()._figure(
            kind, ({"within": self.within} if "within" in kind.options else {}) | options
        )

    def _view(self, page: Page) -> Sequence[Node]:
        result, test = self.result, self._tested()
        groups, treatments = result._sides(self.weights)
        title = f"Contrasts · {result._name or label_text(result._options['response'])}"
        weights = (
            page.select("Weights", self.weights, WEIGHTS, self._set("weights"))
            if result._is_unequal
            else None
        )
        sides = [
            side_card(page, treatments, self.within, self._set("within")),
            side_card(page, groups, self.between, self._set("between")) if groups.factors else None,
        ]
        return [
            self._toolbar(page, title, lambda: result.data, weights),
            self._reading_notes(),
            board(*sides, rows=1, wide_first=len(treatments.weights) > 5, height=136),
            self._verdict(page, test),
            board(self._ratios(page, test), *self._plot_cards(page), rows=1, wide_first=True),
            self._selection_bar(
                page,
                "Select subjects in either plot to follow them, or to leave them out.",
                lambda: self._actions(page),
            ),
            self._tabs(page, self._panels(page, test), _HELP),
        ]

    def _verdict(self, page: Page, test: PlannedComparison | str) -> Node:
        if isinstance(test, str):
            return row(text(test, "finding"))
        df, f, p = test.table()[["df", "F", "p"]].iloc[0]
        said = (
            f"{test._title()}; F({test.df}, {df:.0f}) = {short(f, 3)}, {p_phrase(p)} (specific "
            "error)."
        )
        return box(
            "finding-row",
            text(said, "calm"),
            page.button(
                "Keep",
                partial(self._keep, test._name),
                primary=True,
                hint="Add it to the kept comparisons",
            ),
        )

    def _keep(self, name: str) -> None:
        taken, asked = self.result._list, (self.between, self.within, self.weights)
        names = (f"{name} ({k})" if k > 1 else name for k in range(1, len(taken) + 2))
        self.result = self.result.keep(
            next(n for n in names if taken.get(n, asked) == asked), **self._asked
        )
        self.panel = "Kept"

    def _ratios(self, page: Page, test: PlannedComparison | str) -> Node:
        if isinstance(test, str):
            return card("F ratios", [text("F ratios", "title")], None)
        ratios = page.table("F ratios", test.table().drop(columns="ss"), saved=test.table())
        more = (
            ("Estimate, 95%", test.estimate())
            if test.df == 1
            else ("Corrected for sphericity", test.sphericity())
        )
        return card(
            "F ratios",
            [],
            stack(
                ratios, page.table(*more) if test.df == 1 or len(test._on_treatments) > 1 else None
            ),
        )

    def _actions(self, page: Page) -> Iterator[Node]:
        result, subjects, out = self.result, self.selection, self.result._out[self._chosen]
        yield text(f"{self._selected_text()}: {listed(subjects, 6)}", "title")
        yield row(
            page.button(
                "Leave out", lambda: self._change(result.drop(subjects)), enabled=not out.all()
            ),
            page.button(
                "Restore", lambda: self._change(result.restore(subjects)), enabled=bool(out.any())
            ),
        )

    def _ask(self, between: Any, within: Any, weights: str) -> None:
        with self._one_step():
            self.between, self.within, self.weights = between, within, weights

    def _panels(self, page: Page, test: PlannedComparison | str) -> Panels:
        result = self.result

        def standard() -> list[Node]:
            table = result.table(weights=self.weights)
            sides = {
                term_label((*(b or ()), *(w or ()))): (b and term_label(b), w and term_label(w))
                for b, w in result._standard_terms()
            }
            lines = [sides.get(label) for label in table.index]
            now = self.between, self.within
            current = lines.index(now) if now in lines else None
            return [
                page.table(
                    "Standard table",
                    table,
                    pick=lambda k: self._ask(*sides[table.index[k]], self.weights),
                    lines=[k for k, line in enumerate(lines) if line],
                    current=current,
                )
            ]

        def assumptions() -> list[Node]:
            if isinstance(test, str):
                return [text(test, "note")]
            tables = [
                page.table("Mauchly's test", test.mauchly()),
                page.table("Multivariate tests", test.multivariate()),
            ]
            return [
                *tables[len(test._on_treatments) < 2 :],
                stack(*(text(note, "note") for note in test.notes)),
            ]

        return {
            "Standard table": standard,
            "Assumptions": assumptions,
            "Kept": lambda: self._kept_panel(page),
            "Subjects": lambda: self._subjects_panel(page, test),
        }

    def _kept_panel(self, page: Page) -> list[Node]:
        result, asked = self.result, list(self.result._list.values())
        if not asked:
            return [text("Press Keep to list the comparison in the builder here.", "note")]
        now = self.between, self.within, self.weights
        current = asked.index(now) if now in asked else None
        name = None if current is None else list(result._list)[current]
        return [
            page.table(
                "Kept comparisons",
                result.comparisons(holm=self.holm),
                pick=lambda k: self._ask(*asked[k]),
                current=current,
            ),
            stack(
                page.toggle("Holm's adjustment", self.holm, self._set("holm")),
                page.button(
                    "Remove",
                    lambda: self._change(result.forget(str(name))),
                    enabled=name is not None,
                    hint="Take the highlighted comparison off the list",
                ),
            ),
        ]

    def _subjects_panel(self, page: Page, test: PlannedComparison | str) -> list[Node]:
        result, people = self.result, self.result._people
        restore = page.button(
            "Restore all", lambda: self._change(result.restore()), enabled=bool(result._out.any())
        )
        if people.values.size > _MOST_LISTED:
            return [
                text("There are too many values to list. See explorer.result.data.", "note"),
                restore,
            ]
        scores = (
            people.values[:, :0] if isinstance(test, str) else people.values @ test._within[:5].T
        )
        places = data_decimals(people.values)
        fields = [
            Field(label_text(each.name), texts=list(map(label_text, each.levels)))
            for each in people.between
        ]
        fields += [Field(f"score {k + 1}", decimals(scores, 3)) for k in range(scores.shape[1])]
        fields += [Field(label_text(label), places) for label in people.treatments.labels]
        values = np.column_stack([*(each.codes for each in people.between), scores, people.values])
        marks = np.broadcast_to(
            np.where(result._out | ~people.complete, Mark.MISSING, Mark.PLAIN)[:, None],
            values.shape,
        )
        labels = list(map(label_text, people.labels))
        grid = Grid(
            "Subjects",
            labels,
            fields,
            values,
            np.arange(len(labels)),
            marks=marks,
            legend=mark_legend(marks, "left out"),
        )
        return [
            board(card("Subjects", [text("Subjects", "title"), restore], grid.node(page)), rows=1)
        ]
