"""A monotone fit of every respondent against a loop of regressions, and how its cost grows."""

import time
from collections.abc import Iterator

import pandas as pd
import statsmodels.api as sm
from statsmodels.formula.api import ols

import tweda_widgets as tw

from .harness import Measure, faster, seconds

FACTORS = ["roast", "origin", "price", "delivery", "organic"]


def _survey(respondents: int) -> pd.DataFrame:
    survey = tw.datasets.simulate_survey(respondents)
    return survey[survey["profile"] <= 18]


def _ours(survey: pd.DataFrame, repeats: int) -> float:
    return seconds(
        lambda: tw.Conjoint(survey, "rating", FACTORS, respondent="respondent").utilities, repeats
    )


def _loop_of_formulas(survey: pd.DataFrame) -> float:
    """Timed once, since it is a thousand repeats already."""
    formula, start = f"rating ~ {' + '.join(FACTORS)}", time.perf_counter()
    for _, rows in survey.groupby("respondent"):
        ols(formula, rows).fit()
    return time.perf_counter() - start


def _loop_of_arrays(survey: pd.DataFrame) -> float:
    """The fastest loop that statsmodels allows: one design matrix, made beforehand, for all."""
    design = sm.add_constant(pd.get_dummies(survey[FACTORS][:18], drop_first=True, dtype=float))
    x, ratings = design.to_numpy(), survey["rating"].to_numpy().reshape(-1, 18)
    return seconds(lambda: [sm.OLS(y, x).fit().params for y in ratings], 3)


def measures() -> Iterator[Measure]:
    survey = _survey(1000)
    ours, name = _ours(survey, 7), "Conjoint, 1,000 respondents by 18 profiles, monotone"
    yield faster(f"{name}, against a loop of statsmodels ols", ours, _loop_of_formulas(survey), 5)
    yield faster(f"{name}, against a loop of OLS on arrays", ours, _loop_of_arrays(survey), 1)
    large = _ours(_survey(10_000), 3)
    detail = f"{ours * 1e3:,.0f} ms to {large * 1e3:,.0f} ms"
    yield Measure(
        "Conjoint from 1,000 to 10,000 respondents", large / ours, "×", detail, at_most=13
    )
