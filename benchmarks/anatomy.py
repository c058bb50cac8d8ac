"""A design's anatomy against one dense eigendecomposition, and its memory."""

from collections.abc import Iterator

import numpy as np
import pandas as pd

import tweda_widgets as tw

from .harness import Measure, faster, peak_megabytes, seconds

FORMULAE = ["Rep/Block/Plot", "Treat"]


def resolvable(treatments: int, replicates: int) -> pd.DataFrame:
    """Each replicate is the treatments in random order, in blocks of 5."""
    rng, unit = np.random.default_rng(0), np.arange(treatments * replicates)
    order = np.concatenate([rng.permutation(treatments) for _ in range(replicates)])
    return pd.DataFrame(
        {
            "Rep": unit // treatments,
            "Block": unit % treatments // 5,
            "Plot": unit % 5,
            "Treat": order,
        }
    )


def measures() -> Iterator[Measure]:
    design, square = resolvable(500, 4), np.random.default_rng(0).normal(size=(2000, 2000))
    square += square.T
    ours, peer = (
        seconds(lambda: tw.Anatomy(design, FORMULAE).table(), 5),
        seconds(lambda: np.linalg.eigh(square), 5),
    )
    yield faster(
        "Anatomy of 2,000 units, 500 treatments, against one `eigh` of 2,000 × 2,000", ours, peer, 1
    )
    alpha = resolvable(100, 3)
    fixed = tw.Anatomy(alpha, FORMULAE)
    swaps = 3 * 100 * 95 // 2
    yield faster(
        "The best of all swaps in an alpha design of 100 treatments, against refitting for each",
        seconds(lambda: tw.Anatomy(alpha, FORMULAE).suggest_swap(), 5),
        swaps * seconds(lambda: fixed.swap(0, 5).table(), 5),
        1000,
    )
    script = "from benchmarks.anatomy import *; tw.Anatomy(resolvable(100, 200), FORMULAE).table()"
    yield Measure(
        "Anatomy of 20,000 units, 100 treatments: peak memory",
        peak_megabytes(script),
        " MB",
        at_most=1000,
    )
