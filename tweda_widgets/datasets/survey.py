"""A made-up preference survey whose segments are known."""

import numpy as np
import pandas as pd

from ..arrays import Ints
from ..errors import check_number, check_whole

_FACTORS = {
    "roast": ("light", "medium", "dark"),
    "origin": ("Brazil", "Ethiopia", "Sumatra"),
    "price": ("$9", "$12", "$15"),
    "delivery": ("weekly", "fortnightly", "monthly"),
    "organic": ("no", "yes"),
}
_TASTES = {
    "thrifty": (0, 0.3, -0.3, 0.2, 0, -0.2, 2, 0, -2, -0.4, 0, 0.4, 0, 0),
    "light roast": (1.7, 0, -1.7, -0.9, 1.2, -0.3, 0.4, 0, -0.4, 0.3, 0, -0.3, -0.2, 0.2),
    "dark roast": (-1.7, 0, 1.7, 0, -0.7, 0.7, 0.5, 0, -0.5, 0, 0.2, -0.2, -0.1, 0.1),
    "organic": (0, 0.3, -0.3, 0, 0.2, -0.2, 0.3, 0, -0.3, 0, 0, 0, -1.6, 1.6),
    "fresh": (0, 0, 0, 0.4, -0.2, -0.2, 0.3, 0, -0.3, 2, 0, -2, 0, 0),
}
"""Each segment's utilities, in the order of the levels above."""
_SPARE_PROFILES = ((0, 1, 2, 0, 1), (2, 2, 1, 1, 1), (1, 0, 0, 2, 0), (2, 0, 0, 0, 1))


def _profiles() -> Ints:
    """Eighteen in which each pair of factors is balanced, and then four to hold out."""
    organic, a, b = np.indices((2, 3, 3)).reshape(3, -1)
    balanced = np.column_stack([a, b, (a + b + organic) % 3, (a + 2 * b) % 3, organic])
    return np.vstack([balanced, _SPARE_PROFILES])


def simulate_survey(
    respondents: int = 200,
    *,
    segments: int = 3,
    noise: float = 0.7,
    skipped: float = 0.0,
    seed: int = 0,
) -> pd.DataFrame:
    """Simulated ratings, from 0 to 10, of 22 coffee subscriptions, by people in known segments.

    Each person has the tastes of a segment, varied a little, and bends the rating scale in their
    own way. Profiles 1 to 18 are an orthogonal design, and 19 to 22 are there to be held out.

    Parameters
    ----------
    respondents : int
        How many people answer.
    segments : int
        How many kinds of people there are, from 1 to 5.
    noise : float
        The standard deviation of the error in each judgement. True values have one of about 1.7.
    skipped : float
        The share of the ratings that are missing.
    seed : int
        The same seed gives the same survey.

    Returns
    -------
    pandas.DataFrame
        A row for each rating: `respondent`, their true `segment`, `profile`, the factors `roast`,
        `origin`, `price`, `delivery` and `organic`, and `rating`.

    Examples
    --------
    >>> tw.datasets.simulate_survey(50).shape
    (1100, 9)
    """
    count = check_whole("respondents", respondents, 1, 200_000)
    kinds = check_whole("segments", segments, 1, len(_TASTES))
    noise = check_number("noise", noise, 0, 100)
    skipped = check_number("skipped", skipped, 0, 1)
    rng = np.random.default_rng(check_whole("seed", seed))

    profiles, sizes = _profiles(), [len(levels) for levels in _FACTORS.values()]
    segment = rng.permutation(np.arange(count) % kinds)
    tastes = np.array(list(_TASTES.values()))[segment] + rng.normal(0, 0.3, (count, sum(sizes)))
    values = tastes[:, profiles + np.cumsum(sizes) - sizes].sum(axis=2)
    values += rng.normal(0, noise, values.shape)
    bend = np.exp(rng.normal(0, 0.35, (count, 1)))
    ratings = np.round(10 * (0.5 + np.tanh(values / 3.5) / 2) ** bend).ravel()
    ratings[rng.random(ratings.size) < skipped] = np.nan

    who, profile = np.indices(values.shape).reshape(2, -1)
    columns = {
        "respondent": who + 1,
        "segment": np.array(list(_TASTES))[segment[who]],
        "profile": profile + 1,
    }
    for codes, (name, levels) in zip(profiles.T, _FACTORS.items(), strict=True):
        columns[name] = pd.Categorical.from_codes(codes[profile], pd.Index(levels))
    survey = pd.DataFrame(columns | {"rating": ratings})
    survey.attrs["name"] = "simulated coffee survey"
    return survey
