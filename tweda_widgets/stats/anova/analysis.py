"""`Anova`: the public face of multifactor analysis of variance."""

from collections.abc import Hashable, Iterable, Mapping
from functools import cached_property
from itertools import combinations
from typing import Any, Self

import numpy as np
import pandas as pd

from ...arrays import Floats
from ...errors import TwedaError, confidence, counted, number, one_of, quoted
from ...io.engines import in_engine
from ...io.inputs import name_of
from ...io.options import as_list
from ...io.records import Records
from ..formats import label_text
from ..ftests import f_table, ratio
from ..modelled import ResponseEditing, check_roles
from ..powers import BoxCox, box_cox_profile, check_positive, power_name, scaled_power
from ..result import kept
from ..terms import Term, parse_term, term_label
from . import specification
from .cells import Cells, Rows, cells_in_engine, cells_of_rows
from .checks import checks_table
from .comparisons import METHODS, Comparisons
from .means import INTERVALS, Error, Means

SS_TYPES = {1: "I", 2: "II", 3: "III"}
_KEPT_SUMMARIES = 6
_IN_ENGINE = (
    "The data stays in its own engine, which gave only a summary of each cell, so there is "
    "nothing by row. For that, analyse a sample of it as a pandas or Polars frame."
)


class Anova(ResponseEditing):
    """Analysis of variance for any number of factors, balanced or not.

    data: a frame or a path. A DuckDB, Polars or Dask lazy frame is reduced by its own engine.
    covariates: columns of numbers to adjust for.
    max_order: the highest order of interaction; None for all.
    exclude: terms to leave out, such as ["a:b"].
    ss_type: 1, 2 or 3.
    error_terms: the term that an effect is tested against, such as {"V": "B:V"}.
    select: True for each row to use.
    power: analyse the response to this power. 0 is the logarithm.
    """

    _lazy: Any = None

    def __init__(
        self,
        data: Any,
        response: Hashable,
        factors: Iterable[Hashable],
        *,
        covariates: Iterable[Hashable] = (),
        max_order: int | None = 2,
        exclude: Iterable[Any] = (),
        ss_type: int = 3,
        error_terms: Mapping[Any, Any] | None = None,
        select: Any = None,
        power: float = 1,
    ) -> None:
        options = {name: value for name, value in locals().items() if name not in ("self", "data")}
        self._lazy = data if in_engine(data) else None
        self._begin(Records.none() if in_engine(data) else Records.of(data), options, name_of(data))

    def _inherit(self, parent: Self) -> None:
        self._lazy = parent._lazy

    def _prepare(self) -> None:
        options = self._options
        factors = options["factors"] = as_list(options["factors"])
        covariates = options["covariates"] = as_list(options["covariates"])
        if not factors:
            raise TwedaError("Name at least one factor.")
        check_roles(
            {"the response": [options["response"]], "a factor": factors, "a covariate": covariates}
        )
        options["ss_type"] = one_of("ss_type", options["ss_type"], SS_TYPES)
        options["power"] = number("power", options["power"], -100, 100)
        self._cells = self._summary()
        excluded = specification.excluded_terms(options["exclude"], factors)
        options["exclude"] = [term_label(term) for term in excluded]
        terms = [
            t
            for t in specification.candidate_terms(factors, options["max_order"])
            if t not in excluded
        ]
        self._model, self._pooled = specification.fitted_model(self._cells, covariates, terms)
        every = [*self._model.terms, *self._pooled]
        errors = specification.error_terms(options["error_terms"], factors, covariates, every)
        options["error_terms"] = {
            term_label(term): term_label(error) for term, error in errors.items()
        }
        self._errors = {term: error for term, error in errors.items() if error not in self._pooled}

    def _summary(self) -> Cells:
        """The cells, from an earlier summary of the same rows if there is one."""
        options, known = self._options, self._records.summaries
        names, variables = options["factors"], [*options["covariates"], options["response"]]
        if self._lazy is not None and (options["select"] is not None or options["power"] != 1):
            raise TwedaError("For data in another engine, filter or transform it there first.")
        select = options["select"] = specification.subset(
            options["select"], self._records.frame.index
        )
        key = repr(variables), options["power"], None if select is None else select.tobytes()
        for (other, fine), cells in known.items():
            # Rows that lack only a dropped factor would come back, so those need a new pass.
            if (
                other == key
                and all(name in fine for name in names)
                and (len(fine) == len(names) or not cells.notes)
            ):
                return cells if list(fine) == names else cells.merged(names)
        if self._lazy is None:
            cells = cells_of_rows(self._records, names, variables, select, options["power"])
        else:
            cells = cells_in_engine(self._lazy, names, variables)
        known[key, tuple(names)] = cells
        if len(known) > _KEPT_SUMMARIES:
            del known[next(iter(known))]
        return cells

    @property
    def _rows(self) -> Rows:
        if self._cells.rows is None:
            raise TwedaError(_IN_ENGINE)
        return self._cells.rows

    @cached_property
    def _residuals(self) -> Floats:
        residuals = self._model.residuals_of(self._rows.values[:, -1])
        return np.where(
            (np.abs(residuals) > self._cells.noise) & bool(self._model.rss), residuals, 0.0
        )

    @cached_property
    def _fitted(self) -> Floats:
        return self._cells.origin[-1] + (self._rows.values[:, -1] - self._residuals)

    def _by_row(self, values: Floats, name: str) -> "pd.Series[float]":
        every = np.full(len(self._records), np.nan)
        every[self._rows.positions] = values
        return pd.Series(every, self._records.frame.index.copy(), name=name)

    @property
    def fitted(self) -> "pd.Series[float]":
        """On the data's own index, with NaN for a row that is not in use."""
        return self._by_row(self._fitted, "fitted")

    @property
    def residuals(self) -> "pd.Series[float]":
        """On the data's own index, with NaN for a row that is not in use."""
        return self._by_row(self._residuals, "residual")

    @property
    def mean(self) -> float:
        """The least squares grand mean, or NaN if an empty cell leaves it unknown."""
        return self._model.grand_mean()

    @property
    def notes(self) -> tuple[str, ...]:
        power, notes = self._options["power"], [*self._read, *self._cells.notes]
        if power != 1:
            notes.append(
                "The response is transformed by "
                f"{power_name(power)}{', negated to keep its order' * (power < 0)}."
            )
        if self._errors:
            tested = ", ".join(
                f"{quoted(term_label(t))} against {quoted(term_label(e))}"
                for t, e in self._errors.items()
            )
            notes.append(
                f"Tested {tested}, which also gives its standard errors. All else uses the "
                "residual."
            )
        notes += specification.model_notes(self._model, self._pooled, self.table())
        return (*notes, *[_IN_ENGINE] * (self._lazy is not None))

    @kept
    def _line(self, term: Term | None) -> tuple[float, float]:
        """The df and sum of squares of a term, or of the residual."""
        if term is None:
            return self._model.df, self._model.rss
        return self._model.sum_of_squares(term, self._options["ss_type"])

    @kept
    def table(self) -> pd.DataFrame:
        """A row for each term, then `residual` and `total`."""
        terms = self._model.terms
        df, ss = np.array(
            [*map(self._line, [*terms, None]), (self._cells.n - 1, self._model.total)]
        ).T
        errors = np.array(
            [self._line(self._errors.get(term)) for term in terms] + [(np.nan, np.nan)] * 2
        )
        labels = [*map(term_label, terms), "residual", "total"]
        return f_table(labels, df if np.isnan(df).any() else df.astype(int), ss, *errors.T)

    @kept
    def effect_sizes(self) -> pd.DataFrame:
        """Partial η² and partial ω², against each term's own error, and ω² of the total."""
        lines = self.table().iloc[:-2]
        df, ss = lines["df"].to_numpy(float), lines["ss"].to_numpy()
        errors = np.array(
            [self._line(self._errors.get(term)) for term in self._model.terms]
        ).reshape(-1, 2)
        ms = ratio(errors[:, 1], errors[:, 0])
        columns = {
            "partial eta squared": ratio(ss, ss + errors[:, 1]),
            "partial omega squared": ratio(ss - df * ms, ss + (self._cells.n - df) * ms),
            "omega squared": ratio(ss - df * ms, self._model.total + ms),
        }
        return pd.DataFrame(columns, lines.index)

    @kept
    def _means(self, term: Term) -> Means:
        own = specification.ordered_term(term, self._options["factors"])
        error = self._errors.get(own)
        df, ss = self._line(error)
        name = "residual" if error is None else term_label(error)
        return Means(self._model, term, Error(name, df, float(ratio(ss, df)) or np.nan))

    def means(
        self, term: Any, *, interval: str = "confidence", level: float = 0.95
    ) -> pd.DataFrame:
        """Least squares means, with covariates at their means. NaN where one cannot be estimated.

        interval: "confidence"; or lsd, tukey, scheffe or bonferroni, for intervals that just touch
            where two means differ significantly.
        """
        means = self._means(parse_term(term, self._options["factors"]))
        return means.table(one_of("interval", interval, INTERVALS), confidence(level))

    @kept
    def compare(
        self, factor: Any, *, method: str = "tukey", level: float = 0.95, within: Any = None
    ) -> Comparisons:
        """Every pair of a factor's means, or of an interaction's.

        method: lsd, tukey, scheffe, bonferroni, holm, snk or duncan.
        within: another factor, at each of whose levels the comparisons are made.
        """
        names = self._options["factors"]
        term, outer = parse_term(factor, names), () if within is None else parse_term(within, names)
        if set(term) & set(outer):
            raise TwedaError(
                f"{quoted(factor)} cannot be compared within itself. Name another factor."
            )
        whole_term = specification.ordered_term((*outer, *term), names)
        for effect, error in self._errors.items():
            if (
                set(effect) <= set(term)
                and set(effect) < set(whole_term)
                and self._errors.get(whole_term) != error
            ):
                raise TwedaError(
                    f"{quoted(term_label(effect))} has its own error term, so these comparisons "
                    "would "
                    "mix two errors. Compare the other factor within "
                    f"{quoted(term_label(effect))} instead."
                )
        means = self._means((*outer, *term))
        return Comparisons(means, one_of("method", method, METHODS), confidence(level), len(outer))

    @kept
    def level_statistics(self) -> pd.DataFrame:
        """For each level of each factor and of each pair: its count `n`, its plain `mean`, that
        mean's `se` from the level's own spread, and its `least squares mean`.
        """
        names, parts = self._options["factors"], {}
        for term in [(name,) for name in names] + list(combinations(names, 2)):
            cells, means = self._cells.merged(term), self._means(term)
            n, filled = cells.counts, means.counts > 0
            columns = np.full((2, len(filled)), np.nan)
            columns[:, filled] = (
                cells.origin[-1] + cells.means[:, -1],
                np.sqrt(ratio(cells.products[:, -1, -1], n * (n - 1.0))),
            )
            parts[term_label(term)] = pd.DataFrame(
                {
                    "n": means.counts,
                    "mean": columns[0],
                    "se": columns[1],
                    "least squares mean": means.values,
                },
                pd.Index(map(label_text, means.labels)),
            )
        return pd.concat(parts, names=["term", "level"])

    @kept
    def checks(self) -> pd.DataFrame:
        """Three tests of equal variance and one of normality. NaN where the design allows none."""
        by_row = (None, None) if self._cells.rows is None else (self._fitted, self._residuals)
        return checks_table(self._cells, *by_row)

    @kept
    def box_cox(self, *, level: float = 0.95) -> BoxCox:
        """The profile likelihood of a power of the original response, under this model."""
        positions, name = self._rows.positions, self._options["response"]
        y = self._records.numbers(name)[positions]
        check_positive(y, lambda k: self._records.place(int(positions[k]), name))
        if self._model.df < 2 or not self._model.total:
            raise TwedaError(
                "Choosing a power needs values that vary, and 2 residual df. Drop a term."
            )
        logs = np.log(y) - np.log(y).mean()

        def rss(power: float) -> float:
            return float(np.sum(self._model.residuals_of(scaled_power(logs, power)) ** 2))

        return box_cox_profile(rss, len(y), confidence(level))

    def _title(self) -> str:
        kind = SS_TYPES[self._options["ss_type"]]
        return (
            f"ANOVA of {quoted(self._options['response'])}: {counted(self._cells.n, 'row')}, "
            f"Type {kind} sums of squares"
        )

    def _tables(self) -> dict[str, pd.DataFrame]:
        return {"": self.table()}
