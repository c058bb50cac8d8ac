"""A full refit after one edit, against statsmodels' additive model alone."""

from collections.abc import Iterator

import numpy as np
import pandas as pd
import statsmodels.api as sm
from statsmodels.formula.api import ols

import tweda_widgets as tw

from .harness import Measure, faster, seconds


def noisy_table(size: int) -> pd.DataFrame:
    rng = np.random.default_rng(0)
    values = (
        50 + rng.normal(0, 4, (size, 1)) + rng.normal(0, 4, size) + rng.normal(size=(size, size))
    )
    labels = [[f"{side}{k}" for k in range(1, size + 1)] for side in "RC"]
    return pd.DataFrame(values.round(2), *labels)


def measures() -> Iterator[Measure]:
    table = noisy_table(40)
    start = tw.TwoWay(table)
    long = table.rename_axis("row").reset_index().melt("row", var_name="column", value_name="y")

    def refit() -> None:
        fit = start.replace({("R3", "C5"): 61.0})
        fit.anova(), fit.tests(), fit.symbols(), fit.decompose()
        fit.variance_tests(), fit.transformation_test()

    peer = seconds(lambda: sm.stats.anova_lm(ols("y ~ C(row) + C(column)", long).fit()), 21)
    yield faster(
        "Two-way refit, 40 × 40, against `ols` + `anova_lm`", seconds(refit, 101), peer, 10
    )
