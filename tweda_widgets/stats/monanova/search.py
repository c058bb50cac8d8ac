"""Kruskal's gradient method, one step at a time."""

from dataclasses import dataclass
from typing import NamedTuple

import numpy as np

from ...arrays import Floats
from .additive import AdditiveSpace
from .monotone import Regression

ZERO_STRESS = "zero stress was reached"
MINIMUM = "minimum was achieved"
SATISFACTORY = "satisfactory stress was reached"
MOST_ITERATIONS = "maximum number of iterations was used"
_ZERO = 1e-10


class Line(NamedTuple):
    """One line of the history of the computation."""

    iteration: int
    stress: float
    srat: float
    srtavg: float
    cagrgl: float
    cosav: float
    acsav: float
    grmag: float
    grmult: float
    step: float


@dataclass(frozen=True)
class State:
    """A configuration of length 1, with the gradient of stress there."""

    utilities: Floats
    gradient: Floats
    line: Line


@dataclass(frozen=True)
class Search:
    space: AdditiveSpace
    regress: Regression
    min_stress: float
    stress_ratio: float
    max_iterations: int

    def stress_and_gradient(self, utilities: Floats) -> tuple[float, Floats]:
        """Of a configuration of length 1. Stress is ‖A − M‖ / ‖A‖."""
        fitted = self.space.fitted(utilities)
        misfit = fitted - self.regress(fitted)
        stress = float(np.sqrt(np.einsum("i,i", misfit, misfit)))
        if stress < _ZERO:
            return 0.0, np.zeros_like(utilities)
        # M is a projection on a convex set, so its own movement adds nothing to the gradient.
        return stress, self.space.main_effects(misfit) / stress - stress * utilities

    def first(self, utilities: Floats) -> State:
        utilities = self.space.normalised(utilities)
        stress, gradient = self.stress_and_gradient(utilities)
        if stress > 1 - 1e-9:  # The regression is flat, and gives no direction.
            utilities = -utilities
            stress, gradient = self.stress_and_gradient(utilities)
        size = self.space.length(gradient)
        line = Line(0, stress, 0.0, 1.2, 0.0, 0.0, 0.2, size, 2 * stress, 2 * stress * size)
        return State(utilities, gradient, line)

    def next(self, state: State) -> State:
        last = state.line
        utilities = self.space.normalised(state.utilities - last.grmult * state.gradient)
        stress, gradient = self.stress_and_gradient(utilities)
        size = self.space.length(gradient)
        srat = stress / last.stress
        srtavg = srat ** (1 / 3) * last.srtavg ** (2 / 3)
        cosine = self.space.dot(gradient, state.gradient) / (size * last.grmag) if size else 0.0
        cosav = 0.66 * cosine + 0.34 * last.cosav
        acsav = 0.66 * abs(cosine) + 0.34 * last.acsav
        relaxation = 1.6 / ((1 + min(1, srtavg) ** 5) * (1 + acsav - abs(cosav)))
        step = last.step * 4**cosav * relaxation * min(1, srat) ** 0.5
        multiplier = step / size if size else 0.0
        line = Line(
            last.iteration + 1, stress, srat, srtavg, cosine, cosav, acsav, size, multiplier, step
        )
        return State(utilities, gradient, line)

    def reasons(self, line: Line) -> tuple[str, ...]:
        """Why the search stops at this line, if it does."""
        slack = 1 - self.stress_ratio
        settled = abs(1 - line.srat) <= slack and abs(1 - line.srtavg) <= slack
        holds = {
            ZERO_STRESS: line.stress == 0,
            MINIMUM: settled or line.grmag < _ZERO,
            SATISFACTORY: line.stress <= self.min_stress,
            MOST_ITERATIONS: line.iteration >= self.max_iterations,
        }
        return tuple(reason for reason, true in holds.items() if true)

    def run(self, states: tuple[State, ...], steps: float = np.inf) -> tuple[State, ...]:
        """Go on from the last state, for so many steps or until a reason to stop."""
        run = list(states)
        while len(run) - len(states) < steps and not self.reasons(run[-1].line):
            run.append(self.next(run[-1]))
        return tuple(run)


def best(states: tuple[State, ...]) -> State:
    """Stress can rise on a step, so the last state need not be the best."""
    return min(reversed(states), key=lambda state: state.line.stress)
