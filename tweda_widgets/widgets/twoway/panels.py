"""The panels under the two-way explorer, and its help."""

from collections.abc import Callable
from typing import Any

import pandas as pd

from ...stats.formats import short
from ...stats.twoway import TwoWay
from ..explorer import Panels
from ..page import Node, Page, row, stack, text

HELP = {
    "The idea": "An additive table is a common value plus a row effect plus a column effect. "
    "The residuals are what that leaves, and any pattern in them is interaction.",
    "Symbols": "A residual over σ of the slope model: + or - is under 1.28, ++ or -- under 2.33, "
    "H or L under 3, and HI or LO beyond. With medians, σ comes from the median residual.",
    "Residual vs Tukey": "A slope means that effects multiply rather than add. The caption gives "
    "the power that would level it.",
    "Rankit": "Normal errors follow the line. A point far off it at either end is an outlier.",
    "Singular plots, biplot": "The strongest pattern in the residuals. A point is a whole row or "
    "column, and one that stands apart does not follow the others.",
    "Spread plots": "Squared residuals. A wedge means that the variance is not constant.",
    "Box-Cox": "How well each power fits. Any power above the dashed line is plausible.",
    "Edit": "Type over a cell and press Enter; Escape cancels. Delete leaves cells out, and "
    "Ctrl+V pastes a block. Hover over a changed cell for its original value.",
    "Impute": "Select cells and a model. The proposed values make that model's residual sum of "
    "squares (RSS) as small as it can be, and each costs one degree of freedom.",
}


def panels(page: Page, result: TwoWay, fit: str, change: Callable[[TwoWay], Any]) -> Panels:
    def titled(name: str, frame: pd.DataFrame, note: str) -> Node:
        return stack(page.table(name, frame), text(note, "note"))

    def anova() -> list[Node]:
        ordinary = result.anova(error="additive").iloc[:3]
        return [
            titled(
                "Least squares ANOVA",
                result.anova(),
                "Each F is against the last residual, the slope model's, as in TWEDA.",
            ),
            titled("Additive model alone", ordinary, "Each F is against the additive residual."),
        ]

    def tests() -> list[Node]:
        score = result.transformation_test()
        atkinson = pd.DataFrame(
            [[score.statistic, score.p, score.power]], ["atkinson"], ["t", "p", "power"]
        )
        return [
            titled(
                "Least squares tests", result.tests(), "Each F is against its own model's residual."
            ),
            stack(
                page.table("Unequal variance (χ²)", result.variance_tests()),
                page.table("Transformation", atkinson),
            ),
        ]

    def effects() -> list[Node]:
        estimates = result.estimates()
        if fit == "medians":
            polish = result._effects(fit)
            estimates.insert(0, "median polish", [*polish.rows, *polish.columns, polish.common])
        return [
            titled(
                "Effects",
                estimates,
                "Standard errors are by least squares, from the additive model.",
            )
        ]

    def decomposition() -> list[Node]:
        found = result.decompose()
        values, *vectors = (page.table(name, frame) for name, frame in found._tables().items())
        return [stack(values, text(found._title(), "note")), *vectors]

    def changes() -> list[Node]:
        listed = result.changes
        return [
            page.table("Changes", listed)
            if len(listed)
            else text("No cell has been changed.", "note"),
            row(
                page.button(
                    "Restore all", lambda: change(result.restore()), enabled=len(listed) > 0
                ),
                page.button("Transpose", lambda: change(result.transpose())),
            ),
        ]

    return {
        "ANOVA": anova,
        "Tests": tests,
        "Effects": effects,
        "Decomposition": decomposition,
        "Changes": changes,
    }


def proposal_text(before: TwoWay, after: TwoWay, cells: list[tuple[Any, Any]], model: str) -> str:
    values = after._whole.values[after._whole.locate(cells[:12])]
    shown = ", ".join([*map(short, values), *["…"] * (len(cells) > 12)])
    rss = (short(result._fit.model(model).rss) for result in (before, after))
    return f"→ {shown}; RSS {' → '.join(rss)}"
