"""The two linked tables: the data bordered by its effects, and the residuals."""

from collections.abc import Callable
from typing import Any

import numpy as np

from ...arrays import Ints
from ...stats.formats import data_decimals, decimals, label_text
from ...stats.twoway import TwoWay
from ...stats.twoway.tables import SYMBOLS, grades
from ..grid import Edits, Field, Grid, Margins, Mark, mark_legend, originally

RESIDUAL_VIEWS = {"symbols": "Symbols", "values": "Values", "standardized": "Standardized"}
_MOST_HINTS = 2000


class Tables:
    """Both grids of one result, in the same order."""

    def __init__(self, result: TwoWay, fit: str, by_effect: bool) -> None:
        self._sheet, self._effects = result._sheet, result._effects(fit)
        sides = self._effects.rows, self._effects.columns
        rows, columns = (
            np.argsort(e, kind="stable") if by_effect else np.arange(len(e)) for e in sides
        )
        self._keys = rows, columns
        self._items: Ints = rows[:, None] * len(columns) + columns
        self._rows = [label_text(label) for label in self._sheet.rows[rows]]
        self._columns = [label_text(label) for label in self._sheet.columns[columns]]
        changed, missing = self._sheet.changed(), np.isnan(self._sheet.values)
        kinds = [Mark.MISSING, Mark.IMPUTED, Mark.TYPED]
        self._marks = self._shown(
            np.select([missing, self._sheet.imputed, changed], kinds, Mark.PLAIN)
        )
        self._changed = self._shown(changed)

    def _shown(self, values: Any) -> Any:
        return values.ravel()[self._items]

    def data(self, edit: Callable[[Edits], Any]) -> Grid:
        sheet, effects = self._sheet, self._effects
        # An imputed value has endless decimals, which should not spread to the whole table.
        places = data_decimals(sheet.values[~sheet.imputed])
        original = self._shown(sheet.original_here()).ravel()
        hints = {
            int(k): originally(original[k], places)
            for k in np.flatnonzero(self._changed)[:_MOST_HINTS]
        }
        rows, columns = self._keys
        finer = decimals(np.append(effects.rows, effects.columns), 3)
        margin_places = None if places is None or finer is None else max(places, finer)
        return Grid(
            "Data",
            self._rows,
            [Field(label, places, editable=True) for label in self._columns],
            self._shown(sheet.values),
            self._items,
            keys=self._keys,
            marks=self._marks,
            hints=hints,
            margins=Margins(
                "effect",
                effects.rows[rows],
                effects.columns[columns],
                effects.common,
                margin_places,
            ),
            legend=mark_legend(self._marks),
            edit=edit,
        )

    def residuals(self, view: str) -> Grid:
        standardised = self._shown(self._effects.standardised)
        values = graded = grades(standardised)
        if view == "symbols":
            fields = [Field(label, texts=SYMBOLS) for label in self._columns]
            legend = [(f"shade-{k}", SYMBOLS[k]) for k in (0, 1, 2, 3, 5, 6, 7, 8)]
        else:
            values = self._shown(self._effects.residuals) if view == "values" else standardised
            places = decimals(values, 3) if view == "values" else 2
            fields = [Field(label, places) for label in self._columns]
            ends = ("−3", "−2.3", "−1.3", "−", "", "+", "1.3", "2.3", "3σ")
            legend = [(f"shade-{k}", ends[k]) for k in (0, 1, 2, 3, 5, 6, 7, 8)]
        shades = np.where(graded > 8, 4, graded)
        marks = np.where(self._marks == Mark.MISSING, Mark.MISSING, Mark.PLAIN)
        return Grid(
            "Residuals",
            self._rows,
            fields,
            values,
            self._items,
            keys=self._keys,
            shades=shades,
            marks=marks,
            legend=legend,
        )
