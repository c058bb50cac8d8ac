"""A fitted table's ANOVA, tests, standard errors and symbols, and the notes that go with them."""

from collections.abc import Iterator

import numpy as np
import pandas as pd

from ...arrays import Floats, Ints
from ...errors import counted, listed
from ..ftests import f_table, f_test, ratio
from .decomposition import Decomposition
from .diagnostics import Outlier, can_take_powers
from .models import AdditiveFit

SYMBOLS = ("LO", "L", "--", "-", "0", "+", "++", "H", "HI", "")
"""By grade, from −4 to 4, then for a cell with no residual."""
GRADE_LIMITS = (1.28, 2.33, 3.0)
_LINES = pd.Index(
    [
        "rows",
        "columns",
        "additive residual",
        "column model",
        "row model",
        "tukey",
        "residual",
        "total",
    ]
)
_TESTS = pd.Index(
    ["tukey", "row model", "column model", "johnson-graybill", "lbi", "tusell", "outlier"]
)


def error_of(fit: AdditiveFit, model: str, imputed: int) -> tuple[int, float]:
    """A model's residual df, less one for each imputed cell, and its sum of squares."""
    found = fit.model(model)
    return max(found.df - imputed, 0), found.rss


def sigma(fit: AdditiveFit, imputed: int) -> float:
    """The slope model's, or the additive model's where that has none."""
    errors = (error_of(fit, model, imputed) for model in ("slope", "additive"))
    return next((float(np.sqrt(rss / df)) for df, rss in errors if df and rss), np.nan)


def grades(standardised: Floats) -> Ints:
    """Positions in `SYMBOLS`."""
    size = 1 + np.searchsorted(GRADE_LIMITS, np.abs(standardised), side="right")
    return np.where(np.isnan(standardised), 9, 4 + np.sign(standardised) * size).astype(np.uint8)


def anova_table(fit: AdditiveFit, imputed: int, error: str) -> pd.DataFrame:
    r, c = fit.values.shape
    rows, columns = fit.main_effect_squares()
    slope = error_of(fit, "slope", imputed)
    df, ss = zip(
        (r - 1, rows),
        (c - 1, columns),
        error_of(fit, "additive", imputed),
        fit.gain("row", "slope"),
        fit.gain("column", "slope"),
        fit.gain("additive", "tukey"),
        slope if fit.model("slope").df else (0, np.nan),
        (fit.pattern.n - 1 - imputed, fit.squares(fit.centred)),
        strict=True,
    )
    main = error_of(fit, error, imputed)
    untested = (np.nan, np.nan)
    errors = np.array([main, main, untested, slope, slope, slope, untested, untested])
    return f_table(_LINES, df, ss, *errors.T)


def slope_tests(fit: AdditiveFit, imputed: int) -> tuple[Floats, Floats, Floats, Floats]:
    """F, p, df and error df of Tukey's test and Mandel's two."""
    models = ("tukey", "row", "column")
    df, ss = np.array([fit.gain("additive", model) for model in models]).T
    error_df, error_ss = np.array([error_of(fit, model, imputed) for model in models]).T
    return *f_test(df, ss, error_df, error_ss), df, error_df


def tests_table(
    fit: AdditiveFit, imputed: int, decomposition: Decomposition, outlier: Outlier
) -> pd.DataFrame:
    f, p, df, error_df = slope_tests(fit, imputed)
    others = np.array([*decomposition._share_tests(), (outlier.statistic, outlier.p)])
    none = np.full(len(others), np.nan)
    columns = {
        "statistic": np.append(f, others[:, 0]),
        "p": np.append(p, others[:, 1]),
        "df": np.append(df, none),
        "error df": np.append(error_df, none),
    }
    return pd.DataFrame(columns, index=_TESTS.copy(), copy=False)


def estimates_table(
    fit: AdditiveFit, real: AdditiveFit, imputed: int, rows: pd.Index, columns: pd.Index
) -> pd.DataFrame:
    """`real` is the fit without the imputed cells, which add nothing to the precision."""
    df, rss = error_of(fit, "additive", imputed)
    *sides, of_mean = real.pattern.regression.variances()
    of_means, of_effects = (
        np.concatenate([*parts, [of_mean]]) for parts in zip(*sides, strict=True)
    )
    s = np.sqrt(ratio(rss, df))
    effects = np.concatenate([fit.row_effects, fit.column_effects])
    is_level = np.append(np.ones(len(effects)), np.nan)
    factors = ["row"] * len(rows) + ["column"] * len(columns) + ["mean"]
    levels = pd.Index([*rows, *columns, ""], dtype=object, tupleize_cols=False)
    return pd.DataFrame(
        {
            "effect": np.append(effects, fit.mean),
            "se": s * np.sqrt(of_effects),
            "mean": fit.mean + np.append(effects, 0),
            "se of mean": s * np.sqrt(of_means),
            "se of difference": s
            * np.sqrt(2 * of_means)
            * (is_level if real.pattern.is_full else np.nan),
        },
        index=pd.MultiIndex.from_arrays([factors, levels], names=["factor", "level"]),
    )


def fit_notes(fit: AdditiveFit, imputed: int) -> Iterator[str]:
    """What is approximate or undefined for this table, and why."""
    missing = fit.values.size - fit.pattern.n
    if missing:
        yield (
            f"{counted(missing, 'cell')} missing. Effects and F tests are exact on the rest, "
            "so the "
            "sums of squares need not add up. The decomposition and the Johnson-Graybill, LBI and "
            "Tusell tests use the additive fill, and are approximate."
        )
    if imputed:
        yield (
            f"{counted(imputed, 'cell')} imputed, each taking one df from every residual line. The "
            "outlier test leaves them out; the other tests count them, and are approximate. They "
            "stay as they are through later changes, until you impute them again."
        )
    df, rss = error_of(fit, "additive", imputed)
    if not df:
        yield "No residual df are left, so nothing can be tested."
        return
    if not rss:
        yield "The table is exactly additive. With no residuals, no test or symbol is defined."
        return
    for side, effects in (("row", fit.row_effects), ("column", fit.column_effects)):
        if not effects.any():
            yield (
                f"The {side} means are all equal, so Tukey's test and the {side} model are "
                "undefined."
            )
    errors = {model: error_of(fit, model, imputed) for model in ("tukey", "row", "column", "slope")}
    if spent := [model for model, (df, _) in errors.items() if not df]:
        yield (
            f"No residual df are left under {_models(spent)}, so F ratios on that residual are "
            "undefined."
        )
    if exact := [model for model, (df, rss) in errors.items() if df and not rss]:
        yield (
            f"The fit is exact under {_models(exact)}, so F ratios on that residual are undefined."
        )
    if "slope" in spent + exact:
        yield (
            "The symbols use the additive model's σ, and anova(error='additive') tests the "
            "main effects."
        )
    elif errors["slope"][0] < 3:
        yield f"The symbols' σ has only {errors['slope'][0]} df, so their sizes mean little."
    if min(fit.values.shape) == 2:
        yield (
            "With only two rows or columns the residuals mirror each other: the Johnson-Graybill, "
            "LBI and Tusell tests are undefined, and the variance tests are not to be trusted."
        )
    if not can_take_powers(fit):
        yield "Some values are not positive, so the transformation test and Box-Cox are undefined."
    if min(fit.values.shape) > 140:
        yield (
            "Tusell's statistic is too small to store and shows as 0. Its p value comes from "
            "its logarithm."
        )


def _models(names: list[str]) -> str:
    return f"the {listed(names)} model{'s' * (len(names) > 1)}".replace("'", "")
