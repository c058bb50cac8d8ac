"""Explorers whose items are the rows of long data."""

from collections.abc import Iterator, Mapping
from typing import Any, TypeVar

import numpy as np
import pandas as pd

from ..arrays import Floats, Ints
from ..errors import listed
from ..stats.formats import data_decimals, decimals, label_text
from ..stats.modelled import ResponseEditing, RowEditing
from .explorer import Explorer
from .grid import Edits, Field, Grid, Mark, mark_legend, originally
from .page import Node, Page, card, row, text

R = TypeVar("R", bound=RowEditing)
E = TypeVar("E", bound=ResponseEditing)

MOST_ROWS = 5000
EDIT_HELP = (
    "Type over a value and press Enter; Escape cancels. Delete leaves the selected rows out, and "
    "Ctrl+V pastes a column of values. Hover over a changed value for its original."
)


class RowExplorer(Explorer[R]):
    """`selection` is a list of labels from the data's index."""

    _item_noun = "row"

    def _item_count(self, result: R) -> int:
        return len(result._records)

    def _item_labels(self, result: R, items: Ints) -> list[Any]:
        return result._records.labels[items].tolist()

    def _locate(self, result: R, labels: list[Any], *, lenient: bool = False) -> Ints:
        known = result._records.labels
        labels = [label for label in labels if label in known] if lenient else labels
        return result._records.locate(labels) if labels else np.zeros(0, int)

    def _same_items(self, old: R, new: R) -> bool:
        return old._records.labels.equals(new._records.labels)

    def _data_in_use(self) -> pd.DataFrame:
        records = self.result._records
        kept = records.frame[~records.left_out]
        return (
            kept.reset_index(drop=True) if isinstance(records.frame.index, pd.RangeIndex) else kept
        )

    def _row_actions(self, page: Page, leave_out: str = "Leave out") -> Iterator[Node]:
        result, rows, records = self.result, self.selection, self.result._records
        out = records.left_out[self._chosen]
        yield text(f"{self._selected_text()}: {self._selected_names()}", "title")
        yield row(
            page.button(leave_out, lambda: self._change(result.drop(rows)), enabled=not out.all()),
            page.button(
                "Restore", lambda: self._change(result.restore(rows)), enabled=self._can_restore()
            ),
        )

    def _selected_names(self) -> str:
        return listed(self.selection, 6)

    def _can_restore(self) -> bool:
        return bool(self.result._records.left_out[self._chosen].any())


class ResponseExplorer(RowExplorer[E]):
    """With a grid of the rows, in which the response can be edited."""

    def _changed_rows(self) -> Any:
        records = self.result._records
        return self._once(
            "changed", lambda: records.left_out | records.edited(self.result._options["response"])
        )

    def _can_restore(self) -> bool:
        return bool(self._changed_rows()[self._chosen].any())

    def _rows_card(
        self, page: Page, used: Ints, plotted: Ints, fitted: Mapping[str, Floats]
    ) -> Node:
        """`fitted` has further columns for the `used` rows. Of long data, only the rows that are
        `plotted`, changed or selected are listed.
        """
        records, rows = self.result._records, np.arange(len(self.result._records))
        if len(rows) > MOST_ROWS:
            some = [plotted, np.flatnonzero(self._changed_rows()), self._chosen]
            rows = np.unique(np.concatenate([part[:MOST_ROWS] for part in some]))
        grid = self._once(("rows", rows.tobytes()), lambda: self._rows_grid(rows, used, fitted))
        part = f"{len(rows):,} of {len(records):,}" if len(rows) < len(records) else ""
        return card("Rows", [text("Rows", "title"), text(part, "note")], grid.node(page))

    def _rows_grid(self, rows: Ints, used: Ints, fitted: Mapping[str, Floats]) -> Grid:
        records, options = self.result._records, self.result._options
        name, fields, columns = options["response"], [], []
        is_named_by_levels = isinstance(
            records.labels, pd.MultiIndex
        ) and records.labels.nlevels == len(options["factors"])
        for factor in [] if is_named_by_levels else map(records.factor, options["factors"]):
            fields.append(
                Field(label_text(factor.name), texts=[*map(label_text, factor.levels), ""])
            )
            columns.append(factor.codes[rows] % (len(factor.levels) + 1) * 1.0)
        for covariate in options.get("covariates", ()):
            columns.append(records.numbers(covariate)[rows])
            fields.append(Field(label_text(covariate), data_decimals(columns[-1])))
        y = np.where(records.left_out, np.nan, records.numbers(name))[rows]
        at, places = len(fields), data_decimals(records.numbers(name)[rows])
        fields.append(Field(label_text(name), places, editable=True))
        columns.append(y)
        for label, values in fitted.items():
            every = np.full(len(records), np.nan)
            every[used] = values
            columns.append(every[rows])
            fields.append(Field(label, decimals(values, 3) if places is not None else None))
        changed, original = self._changed_rows()[rows], records.original_numbers(name)[rows]
        marks = np.zeros((len(rows), len(fields)), int)
        marks[:, at] = np.select([np.isnan(y), changed], [Mark.MISSING, Mark.TYPED], Mark.PLAIN)
        return Grid(
            "Rows",
            [label_text(label) for label in records.labels[rows]],
            fields,
            np.column_stack(columns),
            rows,
            keys=(rows, np.arange(len(fields))),
            marks=marks,
            hints={
                int(i) * len(fields) + at: originally(original[i], places)
                for i in np.flatnonzero(changed)
            },
            legend=mark_legend(marks, "left out"),
            edit=self._edit,
        )

    def _edit(self, edits: Edits) -> None:
        result, labels = self.result, self.result._records.labels
        new = dict(zip(labels[[k for k, _ in edits]].tolist(), edits.values(), strict=True))
        if typed := {label: value for label, value in new.items() if not np.isnan(value)}:
            result = result.replace(typed)
        cleared = [label for label in new if label not in typed]
        self.result = result.drop(cleared) if cleared else result

    def _changes_panel(self, page: Page) -> list[Node]:
        changes, result = self.result.changes, self.result
        return [
            page.table("Changes", changes)
            if len(changes)
            else text("No row has been changed.", "note"),
            page.button(
                "Restore all", lambda: self._change(result.restore()), enabled=len(changes) > 0
            ),
        ]
