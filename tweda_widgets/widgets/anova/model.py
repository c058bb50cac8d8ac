"""The controls that choose a model: its columns and its terms."""

from collections.abc import Callable
from functools import partial
from typing import Any

from ...io.engines import engine_columns
from ...stats.anova import Anova
from ...stats.anova.specification import candidate_terms
from ...stats.formats import label_text
from ...stats.terms import Term, parse_term, term_label
from ..page import Node, Page, box, row, text

_MOST_TICKS = 8
_MOST_TERMS = 32


class ModelControls:
    def __init__(self, result: Anova, change: Callable[[Anova], Any]) -> None:
        self._result, self._options, self._change = result, result._options, change
        numeric = result._records.numeric_columns()
        in_memory = {name: name in numeric for name in result._records.frame.columns}
        self._columns: dict[Any, bool] = in_memory or engine_columns(result._lazy)
        self._terms = [*result._model.terms[len(result._model.covariates) :], *result._pooled]

    def _refit(self, **changes: Any) -> None:
        """Options that name a column or a term that has gone are dropped with it."""
        old, new = self._options, self._options | changes
        names = [*old["covariates"], *old["factors"]]

        def survives(label: str) -> bool:
            return all(
                name in (*new["covariates"], *new["factors"]) for name in parse_term(label, names)
            )

        def is_fitted(label: str) -> bool:
            return (
                survives(label)
                and label not in new["exclude"]
                and len(parse_term(label, names)) <= (new["max_order"] or 99)
            )

        new["exclude"] = list(filter(survives, new["exclude"]))
        new["error_terms"] = {
            a: b for a, b in new["error_terms"].items() if is_fitted(a) and is_fitted(b)
        }
        differing = [
            name for name in (*changes, "exclude", "error_terms") if new[name] != old[name]
        ]
        self._change(self._result.with_options(**{name: new[name] for name in differing}))

    def _without(self, name: Any) -> dict[str, list[Any]]:
        return {
            role: [other for other in self._options[role] if other != name]
            for role in ("factors", "covariates")
        }

    def _assign(self, role: str, name: Any, on: bool = True) -> None:
        roles = self._without(name)
        roles[role] += [name] * on
        self._refit(**roles)

    def _role(self, page: Page, role: str, noun: str, offered: list[Any]) -> Node:
        """A tick for each column; or, among many, a tick for each chosen one and a menu of the
        rest.
        """
        chosen = self._options[role]
        ticked = offered if len(offered) <= _MOST_TICKS else chosen
        ticks = [
            page.toggle(
                label_text(name),
                name in chosen,
                partial(self._assign, role, name),
                name=f"{noun} {label_text(name)}",
            )
            for name in ticked
        ]
        rest = {None: "add…"} | {name: label_text(name) for name in offered if name not in ticked}
        more = (
            page.select(f"Add a {noun.lower()}", None, rest, partial(self._assign, role), label="")
            if len(rest) > 1
            else None
        )
        return row(text(f"{noun}s", "title"), *ticks, more, name=f"{noun}s") if offered else None

    def columns(self, page: Page) -> Node:
        response, factors = self._options["response"], self._options["factors"]
        if not page.live:
            return None
        numeric = [
            name for name, is_numeric in self._columns.items() if is_numeric or name == response
        ]
        others = [name for name in dict.fromkeys([*self._columns, *factors]) if name != response]
        return box(
            "toolbar",
            page.select(
                "Response",
                response,
                numeric,
                lambda name: self._refit(response=name, **self._without(name)),
            ),
            self._role(page, "factors", "Factor", others),
            self._role(
                page,
                "covariates",
                "Covariate",
                [name for name in numeric if name in others and name not in factors],
            ),
        )

    def _tick(self, term: Term, on: bool) -> None:
        terms = [*self._terms, term] if on else [other for other in self._terms if other != term]
        order = max([2, *map(len, terms)])
        exclude = [
            term_label(t)
            for t in candidate_terms(self._options["factors"], order)
            if t not in terms
        ]
        self._refit(max_order=order, exclude=exclude)

    def terms(self, page: Page) -> Node:
        factors, order = self._options["factors"], self._options["max_order"]
        if not page.live:
            return None
        offered = candidate_terms(factors, None if len(factors) <= 3 else order)[:_MOST_TERMS]
        ticks = [
            page.toggle(
                term_label(term),
                term in self._terms,
                partial(self._tick, term),
                name=f"Term {term_label(term)}",
            )
            for term in offered
        ]
        orders = range(1, len(factors) + 1)
        highest = (
            page.select(
                "up to order",
                min(order or 99, len(factors)),
                orders,
                lambda k: self._refit(max_order=k),
            )
            if len(factors) > 3
            else None
        )
        return row(text("Terms", "title"), highest, *ticks, name="Terms")

    def error_term(self, page: Page, term: Term) -> Node:
        label, errors = term_label(term), self._options["error_terms"]
        if term not in self._result._model.terms:
            return None
        others = [term_label(other) for other in self._terms if other != term]

        def change(error: str) -> None:
            rest = {effect: against for effect, against in errors.items() if effect != label}
            self._refit(error_terms=rest if error == "residual" else rest | {label: error})

        return page.select(
            "Error term", errors.get(label, "residual"), ["residual", *others], change
        )
