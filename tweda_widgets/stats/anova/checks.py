"""Checks of equal variance and of normality, and what they find in plain words."""

from contextlib import suppress
from typing import TYPE_CHECKING

import numpy as np
import pandas as pd
from scipy import special

from ...arrays import Floats, Ints
from ...errors import TwedaError
from ..findings import Finding
from ..formats import label_text, p_phrase
from ..ftests import f_test
from ..powers import power_name
from .cells import Cells

if TYPE_CHECKING:
    from .analysis import Anova

Test = tuple[float, float, float]
"""A statistic, its df and its p."""
_UNDEFINED: Test = (np.nan, np.nan, np.nan)
_MOST_FOR_SHAPIRO = 5000


def checks_table(cells: Cells, fitted: Floats | None, residuals: Floats | None) -> pd.DataFrame:
    tests = dict.fromkeys(
        ("bartlett", "brown-forsythe", "spread against fitted", "normality"), _UNDEFINED
    )
    if cells.means.shape[1] == 1:
        tests["bartlett"] = _bartlett(cells)
    if cells.rows and fitted is not None and residuals is not None and residuals.any():
        tests["brown-forsythe"] = _brown_forsythe(residuals, cells.rows.cell)
        tests["spread against fitted"] = _spread(fitted, residuals, cells.noise)
        tests["normality"] = _normality(residuals)
    table = pd.DataFrame(tests.values(), list(tests), ["statistic", "df", "p"])
    tested = "Shapiro-Wilk W" if cells.n <= _MOST_FOR_SHAPIRO else "D'Agostino K²"
    return table.assign(test=["χ², over cells", "F, over cells", "Cook-Weisberg χ²", tested])


def _bartlett(cells: Cells) -> Test:
    replicated = cells.counts > 1
    df, squares = cells.counts[replicated] - 1, cells.products[replicated, -1, -1]
    if len(df) < 2 or (squares <= df * cells.noise**2).any():
        return _UNDEFINED
    raw = df.sum() * np.log(squares.sum() / df.sum()) - df @ np.log(squares / df)
    statistic = max(raw, 0) / (1 + ((1 / df).sum() - 1 / df.sum()) / (3 * (len(df) - 1)))
    return statistic, len(df) - 1, float(special.chdtrc(len(df) - 1, statistic))


def _brown_forsythe(residuals: Floats, cell: Ints) -> Test:
    """Two values are equally far from their median, so a cell needs three."""
    enough = np.bincount(cell)[cell] > 2
    by_cell = pd.Series(residuals[enough]).groupby(cell[enough])
    if by_cell.ngroups < 2:
        return _UNDEFINED
    distances = (residuals[enough] - by_cell.transform("median")).abs()
    means = distances.groupby(cell[enough]).transform("mean")
    between, within = ((means - distances.mean()) ** 2).sum(), ((distances - means) ** 2).sum()
    within = within if within > 1e-20 * (distances**2).sum() else 0
    f, p = f_test(by_cell.ngroups - 1, between, len(distances) - by_cell.ngroups, within)
    return float(f), by_cell.ngroups - 1, float(p)


def _spread(fitted: Floats, residuals: Floats, noise: float) -> Test:
    if np.ptp(fitted) <= 4 * noise:
        return _UNDEFINED
    centred = fitted - fitted.mean()
    statistic = float(
        (centred @ (residuals**2 / np.mean(residuals**2))) ** 2 / (centred @ centred) / 2
    )
    return statistic, 1, float(special.chdtrc(1, statistic))


def _normality(residuals: Floats) -> Test:
    from scipy import stats  # slow to import, and needed nowhere else

    if len(residuals) < 4:
        return _UNDEFINED
    scaled = residuals / np.abs(residuals).max()
    found = stats.shapiro(scaled) if len(scaled) <= _MOST_FOR_SHAPIRO else stats.normaltest(scaled)
    return float(found.statistic), np.nan, float(found.pvalue)


def findings(fit: "Anova") -> list[Finding]:
    """What the table shows, then the first doubt about the model, if there is one."""
    p = fit.table()["p"].iloc[:-2]
    clear, untested = p[p < 0.05].sort_values().index, p.index[p.isna()]
    said = [f"Significant at 5%: {_some(clear)}."] if len(clear) else []
    if not len(clear) and len(untested) < len(p):
        said.append(f"No term{' that can be tested' * bool(len(untested))} is significant at 5%.")
    if len(untested):
        said.append(f"No test is possible for {_some(untested)}; see the notes below.")
    found = [Finding(" ".join(said), stands_out=False)]
    doubt = fit._cells.rows and fit._model.rss and _doubt(fit)
    return [*found, doubt] if doubt else found


def _some(terms: pd.Index) -> str:
    return ", ".join(terms[:6]) + f" and {len(terms) - 6} more" * (len(terms) > 6)


def _doubt(fit: "Anova") -> Finding | None:
    """Three checks share a 5% chance of a false alarm."""
    rows, model, level = fit._cells.rows, fit._model, 0.05 / 3
    assert rows is not None
    spread = _spread(fit._fitted, fit._residuals, fit._cells.noise)[2]
    if spread < level:
        said = f"The spread changes with the level (score test, {p_phrase(spread)})."
        with suppress(TwedaError):
            profile, now = fit.box_cox(), fit._options["power"]
            if not profile.lower <= now <= profile.upper and profile.suggested != now:
                cure = (
                    "the original scale"
                    if profile.suggested == 1
                    else power_name(profile.suggested)
                )
                return Finding(f"{said} Box-Cox suggests {cure}.", power=profile.suggested)
        return Finding(said)
    free = 1 - model.leverages()
    shares = fit._residuals**2 / np.where(free > 1e-9, free, np.inf) / model.rss
    k = int(shares.argmax())
    p = (
        len(shares) * float(special.betainc((model.df - 1) / 2, 0.5, max(1 - shares[k], 0)))
        if model.df > 1
        else 1
    )
    if p < level:
        row = rows.positions[k : k + 1]
        label = label_text(fit._records.labels[row[0]])
        return Finding(
            f"Row {label} is far from its fitted value (outlier test, {p_phrase(p)}).", row
        )
    normal = _normality(fit._residuals)[2]
    if normal < level:
        return Finding(f"The residuals are not normal ({p_phrase(normal)}). See the rankit plot.")
    return None
