"""`Monanova`: the public face of monotone analysis of variance."""

import copy
import math
import warnings
from collections.abc import Hashable, Iterable
from functools import cached_property
from typing import Any, Self

import numpy as np
import pandas as pd

from ...arrays import Floats
from ...errors import TwedaError, TwedaWarning, counted, listed, number, one_of, quoted, warn, whole
from ...io import limits
from ...io.inputs import name_of
from ...io.legacy import DEFAULT_CUTOFF, configuration_text, monanova_text
from ...io.options import as_list
from ...io.records import Records, crossed
from ...io.source import FilePath
from ...io.writing import write_text
from ..formats import label_text
from ..modelled import ResponseEditing, check_roles
from ..recipe import Recipe
from ..result import kept
from ..rounding import check_magnitude
from ..twoway import TwoWay
from . import monotone
from .additive import AdditiveSpace
from .inputs import observations, plain_start
from .printout import printout
from .search import MOST_ITERATIONS, Line, Search, State, best
from .summaries import NearestPower, distinct_minima, is_degenerate, nearest_power

DEGENERATE = (
    "The solution is degenerate: it lowers the stress by squeezing the data into two or three "
    "clusters, and says little about their order within each."
)
DEGENERATE_NOTE = f"{DEGENERATE} smooth=True prevents this."


class Monanova(ResponseEditing):
    """The monotone transformation under which the data is most nearly additive (Kruskal 1965).

    data: a long frame, an array with an axis for each factor, a `TwoWay`, or a file.
    ties: "primary" lets equal data take different values; "secondary" does not (TIES).
    min_stress, stress_ratio, max_iterations: when to stop (STRMIN, SRATST, ITERAT).
    cutoff: values below this are left out (CUTOFF).
    start: utilities, another fit, a configuration file (READ), or "random". By default, the
        main effects of the data.
    starts: how many searches to make. All but the first are random, from `seed`.
    descending: True for ranks, where 1 is best.
    smooth: restrict the transformation to a rising quadratic spline with so many `knots`.
    """

    def __init__(
        self,
        data: Any,
        response: Hashable | None = None,
        factors: Iterable[Hashable] | None = None,
        *,
        ties: str = "primary",
        min_stress: float = 0.01,
        stress_ratio: float = 0.999,
        max_iterations: int = 50,
        cutoff: float | None = None,
        start: Any = None,
        starts: int = 1,
        seed: int = 0,
        descending: bool = False,
        smooth: bool = False,
        knots: int = 1,
        title: str | None = None,
    ) -> None:
        options = {name: value for name, value in locals().items() if name not in ("self", "data")}
        records, options["response"], options["factors"] = observations(
            data, response, factors, cutoff
        )
        self._begin(records, options, data._name if isinstance(data, TwoWay) else name_of(data))
        if response is None and factors is None:  # They would be worked out the same way again.
            self._recipe = Recipe.start(
                "tw.Monanova",
                **{
                    k: v
                    for k, v in self._recipe.calls[0].options.items()
                    if k not in ("response", "factors")
                },
            )

    def _prepare(self) -> None:
        options, records = self._options, self._records
        options["factors"] = as_list(options["factors"])
        if not options["factors"]:
            raise TwedaError("Name at least one factor, with factors=[...].")
        check_roles({"the response": [options["response"]], "a factor": options["factors"]})
        data = records.numbers(options["response"])
        used, self._notes = records.usable(options["factors"], [options["response"]])
        cutoff = (
            DEFAULT_CUTOFF if options["cutoff"] is None else number("cutoff", options["cutoff"])
        )
        if below := int((used & (data < cutoff)).sum()):
            self._notes.append(f"Left out {counted(below, 'value')} below the cutoff, {cutoff:g}.")
        self._used = np.flatnonzero(used & (data >= cutoff))
        rising = data[self._used] * (
            -1 if one_of("descending", options["descending"], (False, True)) else 1
        )
        if len(rising) < 2 or not np.ptp(rising):
            raise TwedaError(
                f"The values of {quoted(options['response'])} in use do not vary, so they have no "
                "order to fit."
            )
        check_magnitude(rising, f"column {quoted(options['response'])}")
        # Everything is done in the order of the data, which the regressions need.
        self._order = np.argsort(rising, kind="stable")
        self._rising = rising[self._order]
        self._space = AdditiveSpace(
            [records.factor(name).at(self._used[self._order]) for name in options["factors"]]
        )
        self._search = self._make_search()
        runs = [self._search.run((self._search.first(start),)) for start in self._starts()]
        self._ends = [
            (best(run), self._search.reasons(run[-1].line) != (MOST_ITERATIONS,)) for run in runs
        ]
        self._states = min(runs, key=lambda run: best(run).line.stress)
        self._finished: Any = self
        if self.degenerate:
            warn(f"{DEGENERATE} Pass smooth=True.")

    def _make_search(self) -> Search:
        options = self._options
        ties = one_of("kind of ties", options["ties"], ("primary", "secondary"))
        knots = whole("knots", options["knots"], 0, 50)
        regress: monotone.Regression
        if one_of("smooth", options["smooth"], (False, True)):
            regress = monotone.Spline(self._rising, knots)
        else:
            regress = (monotone.Primary if ties == "primary" else monotone.Secondary)(self._rising)
        ratio = number("stress_ratio", options["stress_ratio"], 0, 1)
        if ratio == 1:
            raise TwedaError("stress_ratio must be less than 1, such as 0.9999.")
        most = whole("max_iterations", options["max_iterations"], 0, 100_000)
        return Search(
            self._space, regress, number("min_stress", options["min_stress"], 0, 1), ratio, most
        )

    def _starts(self) -> list[Floats]:
        options, space = self._options, self._space
        rng = np.random.default_rng(whole("seed", options["seed"]))
        starts = list(
            rng.normal(size=(whole("starts", options["starts"], 1, 10_000), sum(space.sizes)))
        )
        if options["start"] is None:
            centred = self._rising - self._rising.mean()
            effects = space.main_effects(centred)
            if space.length(effects) > 1e-9 * np.linalg.norm(centred):
                return [effects, *starts[1:]]
            self._notes.append(
                "The data has no main effects to start from, so the start is random."
            )
        elif not (isinstance(options["start"], str) and options["start"] == "random"):
            options["start"] = plain_start(options["start"], space)
            starts[0] = np.array(list(options["start"].values()))
            if space.length(starts[0]) <= 1e-7 * np.abs(starts[0]).max():
                raise TwedaError(
                    "In start, each factor's utilities are all equal. Make some differ."
                )
        return starts

    @cached_property
    def _state(self) -> State:
        return best(self._states) if self._finished is self else self._states[-1]

    @cached_property
    def _sorted_fit(self) -> tuple[Floats, Floats]:
        linear = self._space.fitted(self._space.conventional(self._state.utilities))
        return linear, self._search.regress(linear)

    @property
    def stress(self) -> float:
        """‖linear − monotone‖ / ‖linear‖."""
        return self._state.line.stress

    @property
    @kept
    def utilities(self) -> "pd.Series[float]":
        """By factor and level. Each factor's sum to zero, and all have root mean square 1."""
        names = pd.Index([f.name for f in self._space.factors], dtype=object, tupleize_cols=False)
        levels = [level for f in self._space.factors for level in f.levels.tolist()]
        codes, distinct = pd.factorize(pd.Index(levels, dtype=object, tupleize_cols=False))
        of_factor = np.repeat(np.arange(len(names)), self._space.sizes)
        index = pd.MultiIndex([names, distinct], [of_factor, codes], names=["factor", "level"])  # type: ignore[list-item]
        return pd.Series(self._space.conventional(self._state.utilities), index, name="utility")

    @property
    def importance(self) -> "pd.Series[float]":
        """Each factor's range of utilities, as a share of the sum of the ranges."""
        ranges = np.array([np.ptp(self._state.utilities[part]) for part in self._space.parts])
        index = pd.Index(self._options["factors"], name="factor", tupleize_cols=False)
        return pd.Series(ranges / ranges.sum(), index, name="importance")

    @property
    @kept
    def values(self) -> pd.DataFrame:
        """For each row in use: its `data`, additive fit (`linear`) and `monotone` value."""
        fit = np.empty((2, len(self._used)))
        fit[:, self._order] = self._sorted_fit
        data = self._records.numbers(self._options["response"])[self._used]
        columns = {"data": data, "linear": fit[0], "monotone": fit[1]}
        return pd.DataFrame(columns, index=self._records.frame.index[self._used])

    @property
    @kept
    def history(self) -> pd.DataFrame:
        """A line for each iteration, with the columns of the original program."""
        return pd.DataFrame([state.line for state in self._states], columns=Line._fields)

    @property
    def spearman(self) -> float:
        """The rank correlation of the data with the linear values: 1 if their orders agree."""
        ranks = pd.DataFrame({"data": self._rising, "fit": self._sorted_fit[0].round(10)}).rank()
        return float(np.corrcoef(ranks.to_numpy().T)[0, 1])

    @property
    def stop_reasons(self) -> tuple[str, ...]:
        return self._search.reasons(self._states[-1].line)

    @cached_property
    def degenerate(self) -> bool:
        """Whether the transformation has collapsed to two or three clusters."""
        return is_degenerate(self._rising, self._sorted_fit[1])

    @property
    def notes(self) -> tuple[str, ...]:
        notes = [*self._read, *self._notes]
        if self._finished is not self:
            notes.append(
                f"This is the state at iteration {self._state.line.iteration}, before the search "
                "has ended."
            )
        elif self.stop_reasons == (MOST_ITERATIONS,):
            notes.append(
                "The search used all its iterations, and may not be at a minimum. Raise "
                "max_iterations."
            )
        if self.degenerate:
            notes.append(DEGENERATE_NOTE)
        if len(self._used) <= sum(self._space.sizes) - len(self._space.sizes) + 1:
            notes.append(
                "There are no more values than utilities to fit, so any order gives zero stress."
            )
        if len(self._ends) > 1 and len(self.minima()) > 1:
            notes.append(
                f"The {len(self._ends)} starts ended at {len(self.minima())} distinct minima, and "
                "this is the lowest."
            )
        return tuple(notes)

    @kept
    def minima(self) -> pd.DataFrame:
        """The distinct minima, lowest first, with how many of the starts reached each."""
        return distinct_minima(self._space, self._ends)

    @kept
    def nearest_power(self) -> NearestPower:
        """The power of the data that best matches the monotone values. 0 is the logarithm."""
        return nearest_power(*self.values[["data", "monotone"]].to_numpy().T)

    def at_iteration(self, iteration: int) -> Self:
        """The fit as it stood after so many steps."""
        states = self._finished._states
        return self._with_states(states[: whole("iteration", iteration, 0, len(states) - 1) + 1])

    def _advanced(self, steps: int) -> Self:
        """After more steps, each of them computed anew."""
        return self._with_states(self._search.run(self._states, steps))

    def _with_states(self, states: tuple[State, ...]) -> Self:
        finished = self._finished
        if self._search.reasons(states[-1].line):
            return finished
        partial = copy.copy(finished)
        for name in ("_kept", "_state", "_sorted_fit", "degenerate"):
            partial.__dict__.pop(name, None)
        partial._states = states
        partial._recipe = finished._recipe.then("at_iteration", len(states) - 1)
        return partial

    def report(self, *, print_data: bool = True) -> str:
        """What the original program printed. `print_data` is its PRINT option."""
        return printout(self, print_data)

    def to_twoway(self) -> TwoWay:
        """The monotone values of a two-factor fit as a table. Replicates are averaged."""
        names = self._options["factors"]
        if len(names) != 2:
            raise TwedaError(
                f"A two-way table needs two factors, and this fit has {listed(names)}."
            )
        sides = [pd.Categorical.from_codes(f.codes, f.levels) for f in self._space.factors]
        value = f"monotone {label_text(self._options['response'])}"
        long = pd.DataFrame({names[0]: sides[0], names[1]: sides[1], value: self._sorted_fit[1]})
        table = TwoWay.from_long(long, value, *names, aggregate="mean")
        table._recipe = self._recipe.then("to_twoway")
        return table

    def to_configuration(self, path: FilePath) -> None:
        """Write the utilities as a configuration file, which `start=path` reads (WRITE)."""
        utilities = self.utilities.to_numpy()
        write_text(path, configuration_text([utilities[part] for part in self._space.parts]))

    def to_monanova(self, path: FilePath) -> None:
        """Write the values in use as a MONANOVA data file. It has no labels."""
        factors = [self._records.factor(name).at(self._used) for name in self._options["factors"]]
        cell, _ = crossed(factors, len(self._used))
        replicate = pd.Series(cell).groupby(cell).cumcount().to_numpy()
        shape = (*self._space.sizes, int(replicate.max()) + 1)
        limits.check_cells(math.prod(shape), "The full factorial, which such a file must list,")
        values = np.full(shape, np.nan)
        values[(*(f.codes for f in factors), replicate)] = self.values["data"]
        write_text(path, monanova_text(values))

    @classmethod
    def by_respondent(
        cls,
        data: Any,
        response: Hashable | None = None,
        factors: Iterable[Hashable] | None = None,
        *,
        respondent: Hashable,
        **options: Any,
    ) -> pd.DataFrame:
        """A fit for each respondent, one to a row: stress, utilities and importances.

        A MONANOVA file's respondents are in its column "replicate". One who cannot be fitted has
        NaN, and the reason under `note`.
        """
        records = Records.of(data)
        who = records.factor(respondent)
        rest = records.frame.drop(columns=[respondent], errors="ignore")
        _, response, names = observations(
            rest, response or ("value" if "value" in rest else None), factors, None
        )
        check_roles({"the respondent": [respondent], "the response": [response], "a factor": names})
        with warnings.catch_warnings():
            warnings.simplefilter("ignore", TwedaWarning)
            pooled = cls(rest, response, names, **options)  # Bad options are the caller's error.
            rows = [
                _summary(rest[who.codes == k], response, names, options)
                for k in range(len(who.levels))
            ]
        gathered = pd.DataFrame(rows, who.levels, list(_summary_of(pooled)))
        if (doubtful := gathered["degenerate"].eq(True)).any():
            warn(
                f"The fits of {listed(gathered.index[doubtful])} are degenerate. Pass smooth=True."
            )
        return gathered

    def _title(self) -> str:
        name = self._options["title"] or self._name or self._options["response"]
        return (
            f"MONANOVA of {quoted(name)}: stress {self.stress:.4f} after "
            f"{counted(len(self._states) - 1, 'iteration')}"
        )

    def _tables(self) -> dict[str, pd.DataFrame]:
        return {"Utilities": self.utilities.to_frame(), "Importance": self.importance.to_frame()}


def _summary(
    rows: pd.DataFrame, response: Any, factors: list[Any], options: dict[str, Any]
) -> dict[str, Any]:
    try:
        return _summary_of(Monanova(rows, response, factors, **options))
    except TwedaError as error:
        return {"note": str(error)}


def _summary_of(fit: Monanova) -> dict[str, Any]:
    summary: dict[str, Any] = {
        "stress": fit.stress,
        "spearman": fit.spearman,
        "degenerate": fit.degenerate,
    }
    summary |= dict(
        zip(
            (" = ".join(map(label_text, key)) for key in fit.utilities.index),
            fit.utilities,
            strict=True,
        )
    )
    summary |= {
        f"importance of {label_text(name)}": share for name, share in fit.importance.items()
    }
    return summary | {"note": " ".join(fit._notes)}
