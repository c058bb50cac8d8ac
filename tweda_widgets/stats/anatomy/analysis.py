"""`Anatomy`: the public face of the canonical analysis of a design."""

from collections.abc import Hashable, Iterable, Sequence
from typing import Any, Self

import numpy as np
import pandas as pd

from ...arrays import Floats
from ...errors import TwedaError, counted, listed, number, one_of, quoted, unknown, warn, whole
from ...io.columns import Factor, column
from ...io.inputs import name_of
from ...io.options import as_list
from ...io.records import Records, crossed
from ..formats import table_as_text, text_table
from ..ftests import ratio
from ..modelled import RowEditing
from ..result import kept
from ..rounding import check_magnitude, noise_level
from ..terms import Term, term_label
from .decomposition import (
    CRITERIA,
    Line,
    Pair,
    Path,
    Source,
    criteria_of,
    refine,
    sources_of,
    unadjusted_space,
)
from .formula import parse_formula
from .layout import concurrence
from .structure import Structure, structure
from .subspaces import Columns, Means, Signed, Subspace, check_size

MOST_UNITS = 1_000_000
MOST_PROJECTED = 5000
USUAL_CRITERIA = ("a", "e", "order")


class Anatomy(RowEditing):
    """How the terms of two or more formulae are confounded, as Genstat's ACANONICAL finds it.

    formulae: the units' structure first, then each set of factors that is allocated to them.
    grand_mean: give the mean its own line.
    max_order: drop terms with more factors and variates than this.
    method: "eigen" or "differencing", or one for each formula. Differencing needs orthogonal terms.
    tolerance: what counts as zero; or a pair, for matrix elements and for eigenvalues.
    variates: columns that enter as numbers, with 1 df. By default, only those whose values are
        fractions that mostly do not repeat; any other column is a factor.
    response: a column whose sum of squares is shared out among the sources.
    """

    def __init__(
        self,
        data: Any,
        formulae: Sequence[str],
        *,
        grand_mean: bool = False,
        max_order: int | None = None,
        method: str | Sequence[str] = "eigen",
        tolerance: float | tuple[float, float] = 1e-8,
        variates: Iterable[Hashable] | None = None,
        response: Hashable | None = None,
    ) -> None:
        options = {name: value for name, value in locals().items() if name not in ("self", "data")}
        self._begin(Records.of(data), options, name_of(data))

    def _prepare(self) -> None:
        options, records = self._options, self._records
        formulae = options["formulae"] = as_list(options["formulae"])
        if len(formulae) < 2:
            raise TwedaError("Give two or more formulae, such as ['Block/Plot', 'Treatment'].")
        methods = [
            one_of("method", each, ("eigen", "differencing"))
            for each in self._each("method", len(formulae))
        ]
        element, eigenvalue = (
            number("tolerance", each, 1e-14, 0.1) for each in self._each("tolerance", 2)
        )
        self._tolerances = element, eigenvalue
        order = (
            None if options["max_order"] is None else whole("max_order", options["max_order"], 1)
        )
        self._terms = [parse_formula(text, list(records.frame.columns), order) for text in formulae]
        self._notes: list[str] = []
        self._read_columns()
        self._mean = "(Mean)" if "Mean" in records.frame.columns else "Mean"
        columns = [[self._columns(term) for term in [(), *terms]] for terms in self._terms]
        for text, later in zip(formulae[1:], columns[1:], strict=True):
            check_size(
                len(self._used),
                min(sum(each.count for each in later), len(self._used) + 1),
                f"The formula {quoted(text)}",
            )
        self._structures = [
            structure([(), *terms], own, method, self._tolerances, explicit=k > 0)
            for k, (terms, own, method) in enumerate(
                zip(self._terms, columns, methods, strict=True)
            )
        ]
        for text, method, found in zip(formulae, methods, self._structures, strict=True):
            if method != found.method:
                self._notes.append(
                    f"The terms of {quoted(text)} are not orthogonal, so differencing would be "
                    "wrong. The eigen method was used."
                )
                warn(self._notes[-1])
        self._decompose()

    def _each(self, option: str, count: int) -> list[Any]:
        """An option that is one value, or one for each of `count` things."""
        values = as_list(self._options[option])
        if len(values) not in (1, count):
            raise TwedaError(f"{option} must be one value or {count}, not {len(values)}.")
        self._options[option] = values[0] if len(values) == 1 else values
        return values * (count // len(values))

    def _read_columns(self) -> None:
        options, records = self._options, self._records
        if len(records) > MOST_UNITS:
            raise TwedaError(
                f"The design has {len(records):,} units, and the limit is {MOST_UNITS:,}. Study a "
                "part of it."
            )
        names = list(
            dict.fromkeys(name for terms in self._terms for term in terms for name in term)
        )
        if options["variates"] is None:
            self._variates = [
                name for name in names if _is_measurement(column(records.frame, name))
            ]
            if self._variates:
                self._notes.append(
                    f"Took {listed(self._variates)} as a variate, with 1 df. Pass variates= to "
                    "choose."
                )
        else:
            options["variates"] = [
                one_of("column", name, records.frame.columns)
                for name in as_list(options["variates"])
            ]
            self._variates = [name for name in names if name in options["variates"]]
        factors = [name for name in names if name not in self._variates]
        measured = [*self._variates, *as_list(options["response"])]
        usable, notes = records.usable(factors, measured)
        self._notes += notes
        self._used = np.flatnonzero(usable)
        if len(self._used) < 2:
            raise TwedaError(
                "A design needs two or more complete units. Check for an empty column."
            )
        for name in measured:
            check_magnitude(records.numbers(name), f"column {quoted(name)}")
        self._factors: dict[Any, Factor] = {
            name: records.factor(name).at(self._used) for name in factors
        }

    def _columns(self, term: Term) -> Columns:
        cell, _ = crossed(
            [self._factors[name] for name in term if name in self._factors], len(self._used)
        )
        values = [
            self._records.numbers(name)[self._used] for name in term if name in self._variates
        ]
        return Columns(
            term_label(term) or self._mean, cell, np.prod(values, axis=0) if values else None
        )

    def _decompose(self) -> None:
        first, *later = self._structures
        skip = 0 if one_of("grand_mean", self._options["grand_mean"], (False, True)) else 1
        lines = [
            Line((part.columns.label,), part.space) for part in first.parts[skip:] if part.space.df
        ]
        units = Means(Columns("", np.arange(len(self._used))), len(self._used))
        if first.covered.df < units.df:
            lines.append(Line(("residual",), Signed([(1, units), (-1, first.covered)])))
        self._stages, self._pairs = [lines], list[Pair]()
        for found in later:
            refined = [
                refine(line, found.parts[skip:], self._tolerances[1]) for line in self._stages[-1]
            ]
            self._stages.append([line for lines, _ in refined for line in lines])
            self._pairs += [pair for _, pairs in refined for pair in pairs]

    @property
    def sources(self) -> tuple[Source, ...]:
        """One for each line of the table, with its `path`, `df`, `efficiencies` and `criteria`."""
        return tuple(sources_of(self._stages[-1], self._tolerances[1]))

    def _index(self, paths: Sequence[Path]) -> pd.MultiIndex:
        names = self._options["formulae"]
        padded = [
            [label or "" for label in path] + [""] * (len(names) - len(path)) for path in paths
        ]
        distinct = [
            f"{name} ({k + 1})" if names.count(name) > 1 else name for k, name in enumerate(names)
        ]
        # Levels in order of appearance let pandas look a stratum up without sorting.
        columns: list[Any] = [
            pd.factorize(np.array([path[k] for path in padded], dtype=object))
            for k in range(len(names))
        ]
        return pd.MultiIndex(
            [levels for _, levels in columns], [codes for codes, _ in columns], names=distinct
        )

    def table(self, *, criteria: Iterable[str] = USUAL_CRITERIA) -> pd.DataFrame:
        """The decomposition table, by each formula's label, with `ss` and `ms` if there is a
        response.

        criteria: of the efficiency factors: a (harmonic mean), m (mean), s (variance), e
            (smallest), x (largest), order (how many differ) and dforth (how many are 1).
        """
        names, sources = _criteria(criteria), self.sources
        columns: dict[str, Any] = {"df": [source.df for source in sources]}
        if self._options["response"] is not None:
            columns |= {"ss": self._squares(), "ms": ratio(self._squares(), columns["df"])}
        columns |= {
            name: [s.criteria[name] if s.criteria else np.nan for s in sources] for name in names
        }
        return pd.DataFrame(columns, self._index([source.path for source in sources]))

    @kept
    def _squares(self) -> Floats:
        y = self._records.numbers(self._options["response"])[self._used]
        centred, floor = (y - y.mean())[:, None], len(y) * noise_level(y) ** 2
        squares = np.array([np.sum(line.space.project(centred) ** 2) for line in self._stages[-1]])
        if self._options["grand_mean"]:
            squares[0] = len(y) * y.mean() ** 2
        return np.where(squares > floor, squares, 0.0)

    def criteria(
        self, *, adjusted: bool = True, criteria: Iterable[str] = tuple(CRITERIA)
    ) -> pd.DataFrame:
        """The df and criteria of each term in each stratum where it has information, at every
        stage.

        adjusted: whether the term is first adjusted for the sources placed there before it.
        """
        values = [pair.adjusted if adjusted else pair.unadjusted for pair in self._pairs]
        rows = [{"df": len(each), **criteria_of(each, self._tolerances[1])} for each in values]
        return pd.DataFrame(
            rows, self._index([pair.path for pair in self._pairs]), ["df", *_criteria(criteria)]
        )

    def efficiencies(self, *, adjusted: bool = True) -> "pd.Series[float]":
        """The canonical efficiency factors, one to a row, indexed as `criteria()` is."""
        values = [pair.adjusted if adjusted else pair.unadjusted for pair in self._pairs]
        index = self._index([pair.path for pair in self._pairs]).repeat(
            [len(each) for each in values]
        )
        return pd.Series(np.concatenate([[], *values]), index, name="efficiency")

    def aliasing(self) -> pd.DataFrame:
        """Each term that loses df or information to earlier terms of its own formula."""
        rows = [
            (
                text,
                part.columns.label,
                part.space.df,
                part.nominal_df - part.space.df,
                ", ".join(part.adjusted_for),
            )
            for text, found in zip(self._options["formulae"], self._structures, strict=True)
            for part in found.parts[1:]
            if part.space.df < max(part.nominal_df, 1) or part.adjusted_for
        ]
        return pd.DataFrame(
            rows, columns=["formula", "term", "df", "df lost", "adjusted for"]
        ).set_index(["formula", "term"])

    @property
    def notes(self) -> tuple[str, ...]:
        notes = [*self._read, *self._notes]
        for (_, term), df, lost, others in self.aliasing().itertuples():
            if not df:
                notes.append(
                    f"{quoted(term)} is aliased with earlier terms of its formula, and has no df."
                )
            elif lost:
                notes.append(
                    f"{quoted(term)} is partly aliased with earlier terms of its formula, and "
                    f"keeps {df} of {df + lost} df."
                )
            else:
                notes.append(
                    f"{quoted(term)} is not orthogonal to {others}, and is adjusted for it, so "
                    "their order matters."
                )
        for pair in self._pairs:
            if len(pair.adjusted) < len(pair.unadjusted):
                notes.append(
                    f"In {' & '.join(filter(None, pair.stratum.path))}, {quoted(pair.path[-1])} "
                    "is aliased with the "
                    f"sources before it, and keeps {len(pair.adjusted)} of "
                    f"{len(pair.unadjusted)} df."
                )
        return tuple(notes)

    def _matrix(self, space: Subspace) -> Floats:
        n = len(self._used)
        if n > MOST_PROJECTED:
            raise TwedaError(
                f"A projector on {n:,} units is too large; the limit is {MOST_PROJECTED:,}. The "
                "tables need none."
            )
        matrix = space.project(np.eye(n))
        return np.where(np.abs(matrix) > self._tolerances[0], matrix, 0.0)

    def projector(self, path: Any, *, adjusted: bool = True) -> Floats:
        """The n × n projector of a source, over the units in use. A shorter path gives a stratum.

        adjusted: False gives the part of the stratum that pertains to the last term alone.
        """
        wanted = _key(as_list(getattr(path, "path", path)))
        if not adjusted:
            for pair in self._pairs:
                if _key(pair.path) == wanted:
                    return self._matrix(unadjusted_space(pair, self._tolerances[1]))
        for line in (line for stage in self._stages for line in stage):
            if _key(line.path) == wanted:
                return self._matrix(line.space)
        raise unknown("source", tuple(as_list(path)), [line.path for line in self._stages[-1]])

    def term_projector(self, formula: int, term: str) -> Floats:
        """A term's projector, orthogonal to those before it. Formulae are numbered from 1."""
        found: Structure = self._structures[whole("formula", formula, 1, len(self._structures)) - 1]
        for part in found.parts:
            if _key([part.columns.label]) == _key([term]):
                return self._matrix(part.space)
        raise unknown("term", term, [part.columns.label for part in found.parts])

    def report(
        self, *, show: Iterable[str] = ("decomposition",), criteria: Iterable[str] = USUAL_CRITERIA
    ) -> str:
        """Plain text. `show` is Genstat's PRINT: decomposition, df, ecriteria and efficiencies."""
        parts = {
            "decomposition": lambda: {"Decomposition": self.table(criteria=criteria)},
            "df": lambda: {"Adjusted df": self.criteria(criteria=())},
            "ecriteria": lambda: {
                "Unadjusted criteria": self.criteria(adjusted=False, criteria=criteria),
                "Adjusted criteria": self.criteria(criteria=criteria),
            },
            "efficiencies": lambda: {
                "Canonical efficiency factors": self.efficiencies().to_frame()
            },
        }
        tables = {
            k: v
            for name in as_list(show)
            for k, v in parts[one_of("part to show", name, parts)]().items()
        }
        texts = [
            f"{heading}\n{table_as_text(text_table(frame, len(frame)))}"
            for heading, frame in tables.items()
        ]
        return "\n\n".join([self._title(), *texts, *self.notes]) + "\n"

    @property
    def data(self) -> pd.DataFrame:
        """The units in use, after any swaps."""
        return self._records.frame.iloc[self._used].copy()

    @kept
    def concurrence(self, *, blocks: str | None = None) -> pd.DataFrame:
        """N N′: how often each pair of treatments meets in a block. `blocks` is a term of the first
        formula, by default the finest that groups the units.
        """
        return concurrence(self, blocks)

    def _names(self, formula: int) -> list[Any]:
        return list(dict.fromkeys(name for term in self._terms[formula] for name in term))

    def _allocated(self) -> list[Any]:
        """The columns of the last formula that are in no other."""
        earlier = [name for k in range(len(self._terms) - 1) for name in self._names(k)]
        return [name for name in self._names(-1) if name not in earlier]

    def swap(self, first: Any, second: Any) -> Self:
        """With the treatments of two units exchanged: their values in the last formula's own
        columns.
        """
        records, names = self._records, self._allocated()
        if not names:
            raise TwedaError(
                "The last formula has no column of its own to swap. Put the treatments last."
            )
        places = records.locate([first, second])
        order = np.arange(len(records))
        order[places] = places[::-1]
        for name in names:
            records = records.reordered(name, order)
        return self._derived(records, self._recipe.then("swap", *records.labels[places].tolist()))

    def _title(self) -> str:
        return (
            f"Anatomy of {counted(len(self._used), 'unit')}: "
            f"{' | '.join(self._options['formulae'])}"
        )

    def _tables(self) -> dict[str, pd.DataFrame]:
        return {"": self.table()}


def _is_measurement(values: "pd.Series[Any]") -> bool:
    return (
        values.dtype.kind == "f"
        and bool((values.dropna() % 1 != 0).any())
        and values.nunique() * 2 > len(values)
    )


def _criteria(names: Any) -> list[str]:
    """Genstat's names, such as aefficiency, will also do."""
    return [
        one_of("criterion", str(name).removesuffix("efficiency"), CRITERIA)
        for name in as_list(names)
    ]


def _key(path: Iterable[Any]) -> tuple[frozenset[str], ...]:
    return tuple(frozenset(str(label).split(":")) for label in path if label)
