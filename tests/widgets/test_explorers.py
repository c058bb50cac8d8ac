"""What holds for all five explorers, and the main paths of the other four."""

import gc
import subprocess
import sys
import weakref

import duckdb
import ipywidgets.widgets.widget
import numpy as np
import pandas as pd
import pytest
from pytest import approx

import tweda_widgets as tw
from tests.helpers import AWKWARD_NAMES, factorial, rebuilt, unwarned

NAMES = ["soils", "wool", "stress", "obrien-kaiser", "npk"]


def opened(name):
    return tw.explore(tw.datasets._analysed(name))


def random_request(screen, rng):
    """What some control on the page might send."""
    count = screen.widget._item_count(screen.widget.result)
    start = int(rng.integers(count - 2))
    requests = [("Selection", [start, start + int(rng.integers(1, 3))])] * 5
    requests += [(n["name"], None) for n in screen.nodes("button") if n["enabled"]]
    requests += [
        (n["name"], n["options"][rng.integers(len(n["options"]))][0])
        for n in screen.nodes("select")
    ] * 2
    requests += [(n["name"], not n["value"]) for n in screen.nodes("toggle")]
    requests += [
        (n["name"], int(rng.integers(n["span"][0], n["span"][1] + 1)))
        for n in screen.nodes("slider")
    ]
    requests += [
        (n["name"], str(rng.choice(["1", "0", "x", "", "N", "N + P/K"])))
        for n in screen.nodes("entry")
    ]
    requests += [
        (n["name"], n["panels"][rng.integers(len(n["panels"]))][0]) for n in screen.nodes("tabs")
    ] * 4
    requests += [
        (n["pick"], int(rng.choice(n["lines"]))) for n in screen.nodes("table") if n["lines"]
    ]
    requests += [(n["name"], n["step"]) for n in screen.nodes("ticker")] * 5
    edit = {
        "at": rng.integers(4, size=2).tolist(),
        "type": str(rng.choice(["", "0", "1", "-1", "250"])),
    }
    requests += [(n["edit"], edit) for n in screen.nodes("grid") if n["edit"]] * 4
    return requests[rng.integers(len(requests))]


@pytest.mark.parametrize("name", NAMES)
@pytest.mark.parametrize("seed", range(2))
def test_random_use_never_breaks_it_and_the_code_keeps_up(name, seed, browser):
    explorer, rng = opened(name), np.random.default_rng(seed)
    screen, first = browser(explorer), explorer.result
    for step in range(120):
        request = random_request(screen, rng)
        assert "did not work" not in (screen.ask(*request) or ""), request
        if step % 10 == 9:
            again = rebuilt(explorer, tw.datasets.load(name))
            assert repr(again) == repr(explorer.result), explorer.code()
    for _ in range(120):
        explorer.undo()
    assert explorer.result is first


@pytest.mark.parametrize("name", NAMES)
def test_there_is_a_static_table_for_viewers_without_widgets(name):
    bundle = opened(name)._repr_mimebundle_()[0]
    assert "<table" in bundle["text/html"] and "application/vnd.jupyter.widget-view+json" in bundle


def test_making_and_closing_200_explorers_leaks_nothing():
    results = [tw.datasets._analysed(name) for name in NAMES]
    tw.explore(results[0]).close()
    widgets, made = len(ipywidgets.widgets.widget._instances), []
    for k in range(200):
        explorer = tw.explore(results[k % 5])
        explorer.close()
        made.append(weakref.ref(explorer))
    del explorer
    gc.collect()
    assert len(ipywidgets.widgets.widget._instances) == widgets and not any(ref() for ref in made)


def test_the_bundle_is_shared_and_is_made_again_if_closed(soils):
    first, second = tw.explore(soils), tw.explore(soils)
    assert first._assets is second._assets and len(first._esm) < 2000
    first._assets.close()
    assert tw.explore(soils)._assets.comm is not None


def test_altair_is_not_imported_until_a_plot_is_wanted():
    script = (
        "import sys, tweda_widgets as tw; tw.explore(tw.datasets.load('soils')); "
        "print('altair' in sys.modules)"
    )
    assert subprocess.check_output([sys.executable, "-c", script], text=True).strip() == "False"


def test_the_front_door_chooses_by_the_shape_of_long_data(soils):
    long = soils.stack().rename("y").reset_index()
    assert tw.explore(long, response="y").result.data.loc["T5", "S3"] == 41.1
    assert isinstance(tw.explore(tw.datasets.load("poisons"), "time"), tw.AnovaExplorer)
    assert isinstance(
        tw.explore(tw.datasets.load("wool"), "cycles", ["len", "amp"]), tw.AnovaExplorer
    )
    with pytest.raises(tw.TwedaError, match=r"response='y'"):
        tw.explore(long)


def test_a_monanova_replay_takes_real_steps_and_ignores_stale_requests(browser):
    explorer = opened("orchard")
    screen, finished = browser(explorer), explorer.result
    screen.do("Run")
    for step in (0, 0, 1):
        screen.do("Tick", step)
    assert (
        explorer.result.history.equals(finished.history[:3])
        and explorer.result._states[2] is not finished._states[2]
    )
    screen.do("Pause")
    screen.do("Tick", 2)
    screen.do("History line", 1)
    assert explorer.iteration == 1 and len(screen.nodes("table")[0]["rows"]) == 3
    explorer.undo()
    assert explorer.result is finished


def test_degeneracy_is_explained_and_cured_on_screen(browser, soils):
    with unwarned():
        explorer = tw.MonanovaExplorer(soils)
    screen = browser(explorer)
    assert "degenerate" in screen.words
    screen.do("Use the smooth fit")
    assert "degenerate" not in screen.words and "previous run" in screen.nodes("plot")[0]["caption"]


def test_ticking_terms_gives_the_manuals_reduced_model(browser):
    explorer = opened("stress")
    screen = browser(explorer)
    for term in ("body_fat:gender", "gender:smoking"):
        screen.do(f"Term {term}", False)
    screen.do("ANOVA line", 3)
    assert explorer.result.table().loc["residual", "df"] == 29
    assert (explorer.term, explorer.plots[0]) == ("body_fat:smoking", "interaction")
    screen.do("Factor gender", False)
    assert explorer.result.table().index.tolist()[:3] == ["body_fat", "smoking", "body_fat:smoking"]


@pytest.mark.parametrize("name", AWKWARD_NAMES)
def test_any_column_name_works_in_plots_and_code(name, browser):
    data = factorial(0, (3, 2, 2), 40).rename(columns={"a": name})
    explorer = tw.AnovaExplorer(data, "y", [name, "b", "c"])
    screen = browser(explorer)
    screen.do(f"Term {explorer.result.table().index[3]}", False)
    screen.do("ANOVA line", 3)
    assert not any("problem" in plot for plot in screen.nodes("plot"))
    pd.testing.assert_frame_equal(rebuilt(explorer, data).table(), explorer.result.table())


def test_data_in_an_engine_has_means_but_no_rows(browser):
    explorer = tw.explore(duckdb.from_df(factorial(0, (3, 2), 60)), "y", ["a", "b"])
    screen = browser(explorer)
    screen.do("Covariate x", True)
    screen.do("Plot 2", "rankit")
    assert (
        "x" in explorer.result.table().index and "own engine" in screen.nodes("plot")[1]["problem"]
    )


def test_typed_coefficients_make_a_comparison_once_they_sum_to_zero(browser):
    explorer = opened("orthodont")
    screen = browser(explorer)
    screen.do("Comparison of treatments", "average over them")
    screen.do("Coefficients of treatments cells", {"at": [0, 0], "type": "-1"})
    assert "sum to -1" in screen.words
    screen.do("Coefficients of treatments cells", {"at": [0, 3], "type": "1"})
    assert (
        explorer.comparison.ss == approx(206.1157, abs=1e-4)
        and "within=[[-1.0, 0.0, 0.0, 1.0]]" in explorer.code()
    )
    explorer.undo()
    assert explorer.within == [[-1, 0, 0, 0]]


def test_a_swap_shows_the_efficiencies_beside_their_previous_values(browser):
    explorer = opened("pbibd")
    screen = browser(explorer)
    explorer.selection = [0, 6]
    screen.do("Swap treatments")
    table = screen.nodes("table")[0]
    assert [row[table["header"].index("was a")] for row in table["rows"]][2] == "0.8824"
    assert "^" in screen.ask("Formula 2", "Treat +")


def test_the_empty_explorer_reads_what_it_is_given_and_keeps_it_after_a_refusal(browser, soils):
    opener = tw.explore()
    screen = browser(opener)
    screen.do(
        "File",
        "mine.csv",
        buffers=[soils.assign(Total=soils.sum(axis=1)).to_csv(sep=";", decimal=",").encode()],
    )
    assert (
        opener.result.data.shape == (7, 3)
        and "Left out column 'Total'" in browser(opener.explorer).words
    )
    screen.do("Totals", "False")
    screen.do("Paste", soils.to_csv(sep="\t").replace("63.1", "63.l"))
    assert "holds '63.l'" in screen.words and opener.result.data.shape == (7, 4)
    screen.do("Paste", tw.datasets.load("poisons").to_csv(sep="\t", index=False))
    assert isinstance(opener.explorer, tw.AnovaExplorer)
    for name in tw.datasets.catalog().index:
        screen.do("Or a bundled data set", name)
        assert f"· {name}" in (words := browser(opener.explorer).words) or f"{name} ·" in words
