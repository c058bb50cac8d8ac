"""`TwoWay`: the public face of the two-way analyses."""

from collections.abc import Hashable, Iterable, Mapping
from functools import cached_property
from typing import Any

import numpy as np
import pandas as pd

from ...arrays import Floats, Ints
from ...errors import TwedaError, confidence, counted, listed, number, one_of, quoted
from ...io.columns import cell_number, position
from ...io.inputs import name_of, wide_table
from ...io.legacy import tweda_text
from ...io.options import Reading, as_list
from ...io.source import FilePath
from ...io.writing import csv_text, write_text
from ..powers import BoxCox, check_positive, power_name
from ..recipe import Recipe, given
from ..result import Result, kept
from . import diagnostics, tables
from .decomposition import Decomposition
from .diagnostics import Outlier, TransformationTest
from .imputation import imputed_sheet
from .models import MODELS, AdditiveFit
from .pivot import pivoted
from .polish import Effects, MedianPolish
from .sheet import Sheet


class TwoWay(Result):
    """A two-way table with one value to a cell, and where it departs from additivity.

    table: a wide frame, an array or a path. NaN is a missing cell.
    labels: whether the first column holds the row labels. None guesses.
    totals: False keeps a line that looks like totals or means; True leaves it out unannounced.
    """

    def __init__(
        self, table: Any, *, labels: bool | None = None, totals: bool | None = None
    ) -> None:
        recipe = Recipe.start("tw.TwoWay", **given(labels=labels, totals=totals))
        if isinstance(table, TwoWay):
            self._begin(table._whole, recipe, table._name, table._read)
            return
        reading = Reading(labels=labels, totals=totals)
        self._begin(
            Sheet.of(wide_table(table, reading)), recipe, name_of(table), tuple(reading.notes)
        )

    @classmethod
    def from_long(
        cls,
        data: Any,
        response: Hashable,
        row: Hashable,
        column: Hashable,
        *,
        aggregate: str | None = None,
    ) -> "TwoWay":
        """From one observation to a row. Replicates need `aggregate`: mean, median, sum, min or
        max.

        A DuckDB, Polars or Dask lazy frame is reduced to its means or sums by its own engine.
        """
        reading = Reading()
        sheet = Sheet.of(pivoted(data, response, (row, column), aggregate, reading))
        recipe = Recipe.start(
            "tw.TwoWay.from_long", response, row, column, **given(aggregate=aggregate)
        )
        return cls.__new__(cls)._begin(sheet, recipe, str(response), tuple(reading.notes))

    def _begin(self, sheet: Sheet, recipe: Recipe, name: str, read: tuple[str, ...]) -> "TwoWay":
        self._whole, self._recipe, self._name, self._read = sheet, recipe, name, read
        self._sheet = sheet.filled_part()
        self._imputed = int(self._sheet.imputed.sum())
        self._signs_like: Decomposition | None = None
        return self

    def _then(self, sheet: Sheet, method: str, /, *args: Any, **options: Any) -> "TwoWay":
        recipe = self._recipe.then(method, *args, **options)
        return type(self).__new__(type(self))._begin(sheet, recipe, self._name, self._read)

    @cached_property
    def _fit(self) -> AdditiveFit:
        return AdditiveFit(self._sheet.values)

    @cached_property
    def _real_fit(self) -> AdditiveFit:
        """Without the imputed cells."""
        if not self._imputed:
            return self._fit
        return AdditiveFit(np.where(self._sheet.imputed, np.nan, self._sheet.values))

    @cached_property
    def _outlier(self) -> Outlier:
        return diagnostics.outlier(self._real_fit)

    @kept
    def _effects(self, fit: str = "means") -> Effects:
        if one_of("fit", fit, ("means", "medians")) == "medians":
            return self.median_polish()._effects
        found = self._fit
        residuals = np.where(found.pattern.observed, found.residuals, np.nan)
        sigma = tables.sigma(found, self._imputed)
        return Effects(found.mean, found.row_effects, found.column_effects, residuals, sigma)

    def _frame(self, values: Any) -> pd.DataFrame:
        labels = self._sheet.rows.copy(), self._sheet.columns.copy()
        return pd.DataFrame(values, *labels, dtype=values.dtype, copy=True)

    @property
    def data(self) -> pd.DataFrame:
        """The table as it now stands (LIST)."""
        return self._frame(self._sheet.values)

    @property
    def fitted(self) -> pd.DataFrame:
        """The additive fit, for missing cells too."""
        return self._frame(self._fit.fitted)

    @property
    def residuals(self) -> pd.DataFrame:
        """Data less the additive fit (RESID)."""
        return self._frame(self._effects().residuals)

    @property
    def mean(self) -> float:
        return self._fit.mean

    @property
    def row_effects(self) -> "pd.Series[float]":
        return pd.Series(self._fit.row_effects, self._sheet.rows.copy(), name="effect", copy=True)

    @property
    def column_effects(self) -> "pd.Series[float]":
        return pd.Series(
            self._fit.column_effects, self._sheet.columns.copy(), name="effect", copy=True
        )

    @property
    def changes(self) -> pd.DataFrame:
        """Each cell that has been changed: its `original`, `value` and `change`."""
        sheet = self._whole
        cells = np.nonzero(sheet.changed())
        values = sheet.values[cells]
        how = np.select([sheet.imputed[cells], np.isnan(values)], ["imputed", "left out"], "typed")
        index = [sheet.rows[cells[0]], sheet.columns[cells[1]]]
        return pd.DataFrame(
            {"original": sheet.original_here()[cells], "value": values, "change": how},
            index=pd.MultiIndex.from_arrays(index, names=["row", "column"]),
        )

    @property
    def notes(self) -> tuple[str, ...]:
        notes = list(self._read)
        for side in ("rows", "columns"):
            every, filled = getattr(self._whole, side), getattr(self._sheet, side)
            if len(filled) < len(every):
                notes.append(
                    f"Dropped the {side} with no data: {listed(every[~every.isin(filled)])}."
                )
        for power, _ in self._sheet.scales:
            sign = ", negated to keep their order" if power < 0 else ""
            notes.append(f"The values are transformed by {power_name(power)}{sign}.")
        return (*notes, *tables.fit_notes(self._fit, self._imputed))

    @kept
    def anova(self, *, error: str = "slope") -> pd.DataFrame:
        """TWEDA's table (ANOVA), in which each F is against the slope model's `residual`.

        With error="additive", rows and columns are tested against the additive residual instead.
        """
        return tables.anova_table(
            self._fit, self._imputed, one_of("error", error, ("slope", "additive"))
        )

    @kept
    def estimates(self) -> pd.DataFrame:
        """Each effect and each mean, with its standard error from the additive model (ESTIMATE)."""
        labels = self._sheet.rows, self._sheet.columns
        return tables.estimates_table(self._fit, self._real_fit, self._imputed, *labels)

    @kept
    def symbols(self) -> pd.DataFrame:
        """Each residual over the slope model's σ (RTABL): + or - under 1.28, ++ or -- under 2.33,
        H or L under 3, then HI or LO.
        """
        grades = tables.grades(self._effects().standardised)
        return self._frame(np.array(tables.SYMBOLS, dtype=object)[grades])

    @kept
    def tests(self) -> pd.DataFrame:
        """Seven tests of additivity. Each F is against its own model's residual."""
        return tables.tests_table(self._fit, self._imputed, self.decompose(), self._outlier)

    @kept
    def decompose(self) -> Decomposition:
        """The singular values and vectors of the residuals (DECOMP)."""
        like, self._signs_like = self._signs_like, None
        return Decomposition(self._fit, self._sheet.rows, self._sheet.columns, like)

    @kept
    def variance_tests(self) -> pd.DataFrame:
        """Cook and Weisberg's χ² score tests for unequal variance (HSCORE)."""
        return diagnostics.variance_table(self._fit)

    @kept
    def transformation_test(self) -> TransformationTest:
        """Atkinson's score test for a power (LSCORE)."""
        return diagnostics.atkinson(self._fit, self._fit.pattern.df - self._imputed)

    @kept
    def box_cox(self, *, level: float = 0.95) -> BoxCox:
        """The profile likelihood of a power under the additive model, without imputed cells."""
        fit = self._real_fit
        check_positive(fit.values, self._sheet.place)
        if fit.pattern.df < 2 or not fit.squares(fit.centred):
            raise TwedaError(
                "Choosing a power needs values that vary, and 2 residual df. Keep more cells."
            )
        return diagnostics.box_cox(fit, confidence(level))

    @kept
    def median_polish(self) -> MedianPolish:
        """Effects and residuals that one wild cell cannot move."""
        return MedianPolish(self._sheet.values, self._sheet.rows, self._sheet.columns)

    def replace(self, values: Mapping[tuple[Any, Any], float | None]) -> "TwoWay":
        """With new values, by (row, column) (CHANGE). NaN or None leaves a cell out."""
        if not isinstance(values, Mapping):
            raise TwedaError("Give the new values as a dictionary: {(row, column): value}.")
        sheet = self._whole
        cells = sheet.locate(values)
        new = [
            cell_number(value, sheet.place(i, j))
            for value, i, j in zip(values.values(), *cells, strict=True)
        ]
        edits = dict(zip(sheet.labels(cells), new, strict=True))
        return self._then(sheet.with_values(cells, np.array(new)), "replace", edits)

    def impute(
        self, cells: Iterable[Any], *, model: str = "additive", start: Any = None
    ) -> "TwoWay":
        """With the values for `cells` that minimise a model's residual sum of squares (CHANGE).

        model: additive, tukey, row, column or slope.
        start: where the search begins: one number, one for each cell, or a dictionary by cell.
            The default is the additive estimate.
        """
        one_of("model", model, MODELS)
        named = self._whole.labels(self._whole.locate(self._cell_list(cells)))
        named = list(dict.fromkeys(named))
        first = self._starting_values(start, named)
        options = given(
            model=None if model == "additive" else model, start=None if start is None else first
        )
        return self._then(
            imputed_sheet(self._whole, named, model, first), "impute", named, **options
        )

    def _cell_list(self, cells: Any) -> list[Any]:
        cells = as_list(cells)
        is_one = len(cells) == 2 and not all(isinstance(cell, tuple | list) for cell in cells)
        return [tuple(cells)] if is_one else cells

    def _starting_values(self, start: Any, cells: list[tuple[Any, Any]]) -> Floats:
        """NaN stands for the additive estimate."""
        if isinstance(start, Mapping):
            by_cell = dict(
                zip(self._whole.labels(self._whole.locate(start)), start.values(), strict=True)
            )
            start = [by_cell.get(cell) for cell in cells]
        values = [cell_number(value, "start") for value in as_list(start) or [None]]
        if len(values) not in (1, len(cells)):
            raise TwedaError(
                f"start has {counted(len(values), 'value')}. Give one, or one for each cell."
            )
        return np.broadcast_to(values, len(cells))

    def restore(self, cells: Iterable[Any] | None = None) -> "TwoWay":
        """With the original values of `cells`, or of every cell (RENEW). A power stays in force."""
        sheet = self._whole
        rows, columns = (
            np.nonzero(sheet.changed()) if cells is None else sheet.locate(self._cell_list(cells))
        )
        restored = sheet.with_values((rows, columns), sheet.original_here()[rows, columns])
        return self._then(
            restored, "restore", *([] if cells is None else [sheet.labels((rows, columns))])
        )

    def subtable(
        self, rows: Iterable[Any] | None = None, columns: Iterable[Any] | None = None
    ) -> "TwoWay":
        """Only these rows and columns, in this order, keeping edits (PARTI). None keeps all."""
        sheet, chosen, options = self._whole, [], {}
        for side, wanted, labels in (("row", rows, sheet.rows), ("column", columns, sheet.columns)):
            places: Ints = np.arange(len(labels))
            if wanted is not None:
                found = (position(labels, label, side) for label in as_list(wanted))
                places = np.array(list(dict.fromkeys(found)), dtype=int)
                options[f"{side}s"] = labels[places].tolist()
            chosen.append(places)
        return self._then(sheet.part(*chosen), "subtable", **options)

    def transform(self, power: float) -> "TwoWay":
        """Of y to a power. 0 is the logarithm; a negative power is negated to keep the order."""
        power = number("power", power, -100, 100)
        return self._then(
            self._whole if power == 1 else self._whole.powered(power), "transform", power
        )

    def untransform(self) -> "TwoWay":
        """Back on the original scale, with any values typed or imputed since."""
        return self._then(self._whole.unpowered(), "untransform")

    @property
    def _power(self) -> float:
        return float(np.prod([power for power, _ in self._whole.scales]))

    def _at_power(self, power: float) -> "TwoWay":
        """At a power of the original scale, by the shortest recipe."""
        base, scales, calls = self, self._whole.scales, self._recipe.calls
        if scales:
            base = self.untransform()
            if len(scales) == 1 and calls[-1].name == "transform" and calls[-1].args != (1,):
                base._recipe = Recipe(calls[:-1])
        return base if power == 1 else base.transform(power)

    def transpose(self) -> "TwoWay":
        return self._then(self._whole.transposed(), "transpose")

    def to_csv(self, path: FilePath) -> None:
        """Write the table, with every digit, as `tw.read_table` reads it."""
        write_text(path, "\ufeff" + csv_text(self.data))

    def to_tweda(self, path: FilePath) -> None:
        """Write a TWEDA data file. It has no labels, and a missing cell is a blank field."""
        write_text(path, tweda_text(self._sheet.values, self._name or "TABLE"))

    def _title(self) -> str:
        r, c = self._sheet.values.shape
        return (
            f"Two-way table{f' {quoted(self._name)}' * bool(self._name)}: {r:,} rows × {c:,} "
            "columns"
        )

    def _tables(self) -> dict[str, pd.DataFrame]:
        return {
            "Data": self.data,
            "ANOVA (each F against the slope model's residual)": self.anova(),
            "Tests of additivity (each F against its own model's residual)": self.tests(),
        }
