"""`RepeatedMeasures`: the public face of the method of contrasts."""

from collections.abc import Hashable, Iterable, Mapping
from contextlib import suppress
from typing import Any, Self

import numpy as np
import pandas as pd
from scipy import special

from ...arrays import Floats, Mask
from ...errors import TwedaError, counted, listed, one_of, quoted
from ...io.columns import position
from ...io.inputs import name_of
from ...io.options import as_list
from ...io.records import Records
from ..formats import label_text
from ..ftests import f_table
from ..ftests import holm as holm_adjusted
from ..modelled import Modelled, check_roles
from ..recipe import Recipe, given
from ..result import kept
from ..terms import term_label
from .builders import Builder, coefficients, describe, is_term, resolve
from .comparison import PlannedComparison
from .side import Side
from .subjects import Summary, everyone, lengthened

WEIGHTS = ("frequency", "equal")
Asked = tuple[Any, Any, str]
"""A comparison's two sides and its weights."""


class RepeatedMeasures(Modelled):
    """Subjects nested in groups and crossed with treatments, from one measurement to a row.

    subject: the column of ids. They may start again in each group.
    within: the factors whose combinations are the treatments.
    between: the factors whose combinations are the groups, if there is more than one.
    """

    _dropped: tuple[Any, ...] = ()
    _list: Mapping[str, Asked] = {}

    def __init__(
        self,
        data: Any,
        response: Hashable,
        *,
        subject: Hashable,
        within: Iterable[Hashable],
        between: Iterable[Hashable] = (),
    ) -> None:
        options = {"response": response, "subject": subject, "within": within, "between": between}
        self._begin(Records.of(data), options, name_of(data))

    @classmethod
    def from_wide(
        cls,
        data: Any,
        columns: Any,
        *,
        within: Any = None,
        between: Iterable[Hashable] = (),
        subject: Hashable | None = None,
    ) -> Self:
        """From one row for each subject and one column for each treatment.

        columns: the treatments' columns, or a dictionary from each to its level or levels.
        within: the treatment factor's name; or, for several, a dictionary from each name to its
            levels, with the last factor changing fastest along `columns`.
        subject: the column of ids. By default, the index.
        """
        columns, groups = (
            dict(columns) if isinstance(columns, Mapping) else as_list(columns),
            as_list(between),
        )
        records, response, ids, names = lengthened(
            Records.of(data), columns, within, groups, subject
        )
        made = cls.__new__(cls)
        made._begin(
            records,
            {"response": response, "subject": ids, "within": names, "between": groups},
            name_of(data),
        )
        options = given(within=within, between=groups or None, subject=subject)
        made._recipe = Recipe.start("tw.RepeatedMeasures.from_wide", columns, **options)
        return made

    def _inherit(self, parent: Self) -> None:
        self._dropped, self._list = parent._dropped, parent._list

    def _prepare(self) -> None:
        options = self._options
        within = options["within"] = as_list(options["within"])
        between = options["between"] = as_list(options["between"])
        if not within:
            raise TwedaError("Name at least one treatment factor under within.")
        roles = {"the response": [options["response"]], "the subject": [options["subject"]]}
        check_roles(
            roles | {"a factor within subjects": within, "a factor between subjects": between}
        )
        known, key = self._records.summaries, repr(options)
        if key not in known:
            known[key] = everyone(
                self._records, options["response"], options["subject"], within, between
            )
        self._people = known[key]
        self._out: Mask = np.zeros(len(self._people.labels), bool)
        self._out[self._places(self._dropped)] = True
        if (key, self._dropped) not in known:
            known[key, self._dropped] = Summary(self._people, self._out)
        self._summary: Summary = known[key, self._dropped]

    def _places(self, subjects: Iterable[Any]) -> list[int]:
        return [position(self._people.labels, subject, "subject") for subject in subjects]

    def _changed(self, recipe: Recipe, **state: Any) -> Self:
        parent = type(self).__new__(type(self))
        parent.__dict__.update(self.__dict__ | state)
        return parent._derived(self._records, recipe)

    def _sides(self, weights: str = "frequency") -> tuple[Side, Side]:
        return self._summary.groups(
            one_of("kind of weights", weights, WEIGHTS)
        ), self._people.treatments

    @property
    def groups(self) -> list[Any]:
        """In the order of a contrast's coefficients. With several factors, each is a tuple."""
        return self._sides()[0].labels.tolist()

    @property
    def treatments(self) -> list[Any]:
        """In the order of a contrast's coefficients. With several factors, each is a tuple."""
        return self._people.treatments.labels.tolist()

    @property
    def data(self) -> pd.DataFrame:
        """The subjects in use, by the treatments. Where ids restart, a subject is (group, id)."""
        used = self._summary.used
        return pd.DataFrame(
            self._people.values[used], self._people.labels[used], self._people.treatments.labels
        )

    @property
    def means(self) -> pd.DataFrame:
        """The groups by the treatments."""
        groups, treatments = self._sides()
        return pd.DataFrame(
            self._summary.origin + self._summary.means, groups.labels, treatments.labels
        )

    @property
    def notes(self) -> tuple[str, ...]:
        people, notes = self._people, [*self._read, *self._people.notes]
        for why, who in (
            ("for a missing measurement", ~people.complete & ~self._out),
            ("on request", self._out),
        ):
            if who.any():
                notes.append(
                    f"Left out {counted(int(who.sum()), 'subject')} {why}: "
                    f"{listed(people.labels[who], 20)}."
                )
        for side in self._sides():
            if absent := int(np.prod([len(each.levels) for each in side.factors])) - len(
                side.weights
            ):
                notes.append(
                    f"{counted(absent, 'combination')} of {listed(side.names)} never occur, so "
                    "means are over those that do."
                )
        if not self._summary.df:
            notes.append("Each group has one subject, so there is no error to test against.")
        if self._is_unequal:
            notes.append(
                f"The groups are unequal ({listed(self._summary.sizes.astype(int).tolist())} "
                "subjects). "
                "Frequency weights, the default, count every subject alike; weights='equal' "
                "counts every group alike."
            )
        return tuple(notes)

    @property
    def _is_unequal(self) -> bool:
        return bool(np.ptp(self._summary.sizes))

    def test(
        self, *, between: Any = None, within: Any = None, weights: str = "frequency"
    ) -> PlannedComparison:
        """A comparison on the groups, on the treatments, or on both.

        Each side is None (average over it), a term, a builder from `tw.contrasts`, or a matrix with
        one contrast to a row, in the order of `groups` or `treatments`.
        weights: how groups are averaged: by their sizes ("frequency"), or "equal".
        """
        (groups, treatments), between, within = self._sides(weights), plain(between), plain(within)
        name = (
            " × ".join(filter(None, map(describe, (between, within)))) or "Grand mean against zero"
        )
        return self._compared(resolve(between, groups), resolve(within, treatments), name, weights)

    def _compared(
        self, between: Floats, within: Floats, name: str, weights: str
    ) -> PlannedComparison:
        notes = (f"The groups are unequal, and {weights} weights are in use.",) * self._is_unequal
        return PlannedComparison(self._people, self._summary, (between, within), name, notes)

    def _standard_terms(self) -> list[tuple[Any, Any]]:
        """The two sides of each tested line of `table()`, stratum by stratum."""
        groups, treatments = self._sides()
        return [(b, w) for w in [None, *treatments.terms()] for b in [None, *groups.terms()]][1:]

    @kept
    def table(self, *, weights: str = "frequency") -> pd.DataFrame:
        """The standard decomposition. Each effect is tested against the `error` named beside it,
        and `corrected p` allows for a lack of sphericity, by Greenhouse and Geisser's `epsilon`.

        With unequal groups the effects are not orthogonal, and need not add up to the total.
        """
        groups, treatments = self._sides(weights)
        on_groups = {None: groups.average()} | {
            term: groups.effect(term) for term in groups.terms()
        }
        on_treatments = {None: treatments.average()} | {
            term: treatments.effect(term) for term in treatments.terms()
        }
        lines: list[tuple[Any, ...]] = []
        for w, within in on_treatments.items():
            error = ":".join(filter(None, [term_label(w or ()), "residual"]))
            tests = {
                b: self._compared(rows, within, "", weights)
                for b, rows in on_groups.items()
                if len(rows) and len(within)
            }
            if not tests:
                continue
            df, ss = tests[None]._denominators["specific"]
            epsilon = tests[None]._box_epsilon if len(within) > 1 else np.nan
            lines += [
                (term_label((*(b or ()), *(w or ()))), t.df, t.ss, df, ss, error, epsilon)
                for b, t in tests.items()
                if b or w
            ]
            lines.append((error, df, ss, np.nan, np.nan, "", np.nan))
        summary = self._summary
        lines.append(
            (
                "total",
                len(summary.used) * len(treatments.weights) - 1,
                summary.total,
                np.nan,
                np.nan,
                "",
                np.nan,
            )
        )
        labels, *numbers, errors, epsilons = zip(*lines, strict=True)
        table = f_table(labels, *numbers).rename_axis(
            f"{weights} weights" if self._is_unequal else None
        )
        corrected = special.fdtrc(
            np.multiply(epsilons, numbers[0]), np.multiply(epsilons, numbers[2]), table["F"]
        )
        table["error"], table["epsilon"], table["corrected p"] = errors, epsilons, corrected
        return table

    def drop(self, subjects: Iterable[Any]) -> Self:
        """Without these subjects."""
        labels = self._people.labels[self._places(as_list(subjects))].tolist()
        return self._changed(
            self._recipe.then("drop", labels),
            _dropped=tuple(dict.fromkeys([*self._dropped, *labels])),
        )

    def restore(self, subjects: Iterable[Any] | None = None) -> Self:
        """With these subjects, or all, back in."""
        labels = (
            list(self._dropped)
            if subjects is None
            else self._people.labels[self._places(as_list(subjects))].tolist()
        )
        recipe = self._recipe.then("restore", *[labels] * (subjects is not None))
        return self._changed(
            recipe, _dropped=tuple(label for label in self._dropped if label not in labels)
        )

    def keep(
        self, name: str, *, between: Any = None, within: Any = None, weights: str = "frequency"
    ) -> Self:
        """With this comparison added to the list that `comparisons()` gives."""
        self.test(between=between, within=within, weights=weights)
        between, within = map(plain, (between, within))
        options = given(
            between=between, within=within, weights=None if weights == "frequency" else weights
        )
        return self._changed(
            self._recipe.then("keep", str(name), **options),
            _list={**self._list, str(name): (between, within, weights)},
        )

    def forget(self, name: str) -> Self:
        """With this comparison taken off the list."""
        one_of("kept comparison", name, self._list)
        return self._changed(
            self._recipe.then("forget", name),
            _list={k: v for k, v in self._list.items() if k != name},
        )

    @kept
    def comparisons(self, *, holm: bool = False) -> pd.DataFrame:
        """The kept comparisons, against their specific errors, and which are not orthogonal.

        One that no longer fits the design, as when its group is gone, is NaN.
        """
        tests = {}
        for name, (between, within, weights) in self._list.items():
            with suppress(TwedaError):
                tests[name] = self.test(between=between, within=within, weights=weights)
        rows = {
            name: [test.df, test.ss, *test.table()[["F", "p"]].iloc[0]]
            for name, test in tests.items()
        }
        table = pd.DataFrame(
            rows.values(), list(rows), ["df", "ss", "F", "p"], dtype=float
        ).reindex(list(self._list))
        if holm:
            table["holm p"] = holm_adjusted(table["p"])
        overlaps = {
            name: ", ".join(
                label_text(k)
                for k, other in tests.items()
                if k != name and not test.is_orthogonal_to(other)
            )
            for name, test in tests.items()
        }
        table["orthogonal"] = [name in overlaps and not overlaps[name] for name in self._list]
        table["overlaps"] = [overlaps.get(name, "") for name in self._list]
        return table.rename_axis("comparison")

    def _title(self) -> str:
        groups, treatments = self._summary.means.shape
        sizes = (
            f"{counted(len(self._summary.used), 'subject')} in {counted(groups, 'group')}, "
            f"{counted(treatments, 'treatment')}"
        )
        return f"Repeated measures of {quoted(self._options['response'])}: {sizes}"

    def _tables(self) -> dict[str, pd.DataFrame]:
        return {"": self.table()} | ({"Kept comparisons": self.comparisons()} if self._list else {})


def plain(side: Any) -> Any:
    """One side of a comparison in a form that later changes by the caller cannot reach."""
    if side is None or isinstance(side, Builder) or is_term(side):
        return tuple(side) if isinstance(side, list) else side
    rows = side.to_dict("records") if isinstance(side, pd.DataFrame) else [side]
    if all(
        isinstance(row, Mapping | pd.Series) and list(row.keys()) != list(range(len(row)))
        for row in rows
    ):
        return coefficients(None, *rows)
    try:
        return np.atleast_2d(np.array(side, dtype=float)).tolist()
    except (TypeError, ValueError):
        raise TwedaError(
            f"A side is None, a term, a builder or rows of numbers, not {quoted(side)}."
        ) from None
