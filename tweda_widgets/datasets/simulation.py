"""Made-up tables with a known departure from additivity, to guess at and then check."""

import numpy as np
import pandas as pd

from ..arrays import Floats
from ..errors import number, one_of, whole
from ..io.limits import check_cells

KINDS = ("additive", "tukey", "row", "column", "pattern", "outlier", "variance", "power")


def simulate(
    kind: str = "random", *, rows: int = 8, columns: int = 6, strength: float = 1.0, seed: int = 0
) -> pd.DataFrame:
    """A table of effects and normal noise with σ = 1. `table.attrs["truth"]` says what was added.

    kind: "additive" (nothing), "tukey" (row effect times column effect), "row" or "column"
        (Mandel's slopes), "pattern" (one unrelated to the effects), "outlier", "variance" (one
        noisy row), "power" (additive in the logarithm), or "random" for one of these, by the seed.
    strength: at 1 the departure is usually found, and at 0.3 it is easily missed.
    """
    r, c = whole("rows", rows, 3), whole("columns", columns, 3)
    check_cells(r * c, "The table")
    rng = np.random.default_rng(whole("seed", seed))
    drawn = str(rng.choice(KINDS))
    kind = drawn if one_of("kind of table", kind, ("random", *KINDS)) == "random" else kind
    strength = number("strength", strength, 0, 10)

    def direction(size: int) -> Floats:
        """Centred, with a root mean square of 1."""
        values = rng.normal(size=size)
        return (values - values.mean()) / values.std()

    a, b, noise = direction(r), direction(c), rng.normal(size=(r, c))
    u, v, i, j = direction(r), direction(c), int(rng.integers(r)), int(rng.integers(c))
    values = 50 + 5 * a[:, None] + 5 * b + noise
    truth = "Nothing was added: the table is additive, with noise."
    products = {
        "tukey": (
            a,
            b,
            "The residuals follow row effect times column effect, as in Tukey's model.",
        ),
        "row": (
            a,
            v,
            "Each column has its own slope on the row effects, as in Mandel's row model.",
        ),
        "column": (
            u,
            b,
            "Each row has its own slope on the column effects, as in Mandel's column model.",
        ),
        "pattern": (u, v, "There is one pattern of interaction, unrelated to the effects."),
    }
    if kind in products:
        left, right, truth = products[kind]
        values += 2 * strength * np.outer(left, right)
    elif kind == "outlier":
        values[i, j] += 9 * strength * rng.choice([-1, 1])
        truth = f"Cell R{i + 1} × C{j + 1} is an outlier."
    elif kind == "variance":
        values[i] += 4 * strength * noise[i]
        truth = f"Row R{i + 1} has {1 + 4 * strength:g} times the spread of the others."
    elif kind == "power":
        values = 50 * np.exp((values - 50) * 0.07 * strength)
        truth = "The table is additive in the logarithm."
    index, header = ([f"{side}{k + 1}" for k in range(n)] for side, n in (("R", r), ("C", c)))
    table = pd.DataFrame(values.round(2), index, header)
    table.attrs |= {"name": "simulated", "truth": truth}
    return table
