"""Frames of other libraries give what the same pandas frame gives."""

import sys

import dask.dataframe as dd
import duckdb
import pandas as pd
import polars as pl
import pytest

import tweda_widgets as tw

ORDER = ["low", "mid", "high"]
FRAME = pd.DataFrame(
    {"dose": pd.Categorical(ORDER[::-1] * 4, ORDER), "y": [3.0, 1, 4, 1, 5, 9, 2, 6, 5, 3, 5, 8]}
).assign(cured=lambda frame: frame["y"] > 3)
LAZY = {
    "duckdb": duckdb.from_df,
    "dask": lambda frame: dd.from_pandas(frame, npartitions=2),
    "polars": lambda frame: (
        pl.from_pandas(frame.astype({"dose": str})).lazy().cast({"dose": pl.Enum(ORDER)})
    ),
}


@pytest.mark.parametrize("response", ["y", "cured"])
@pytest.mark.parametrize("engine", LAZY)
def test_ordered_levels_and_a_boolean_response(engine, response):
    lazy, eager = (tw.Anova(data, response, ["dose"]) for data in (LAZY[engine](FRAME), FRAME))
    pd.testing.assert_frame_equal(lazy.means("dose"), eager.means("dose"))


def test_duckdb_needs_no_pyarrow(monkeypatch):
    relation = duckdb.sql("select i % 3 as a, i % 2 as b, i * i / 7 as y from range(12) t(i)")
    expected = tw.Anova(relation.df(), "y", ["a", "b"]).table()
    monkeypatch.setitem(sys.modules, "pyarrow", None)
    pd.testing.assert_frame_equal(tw.Anova(relation, "y", ["a", "b"]).table(), expected)


@pytest.mark.parametrize("convert", [pl.DataFrame, pl.LazyFrame])
def test_huge_integers_beside_a_null_stay_apart(convert):
    levels = [2**60, 2**60 + 1, 2**60 + 2]
    data = convert({"id": [*levels * 2, None], "y": [1.0, 2, 3, 2, 4, 7, 9]})
    assert tw.Anova(data, "y", ["id"]).means("id").index.tolist() == levels
