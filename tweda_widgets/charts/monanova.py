"""Plots of a MONANOVA fit. A point stands for its row of the data."""

import numpy as np

from ..stats.formats import label_text
from ..stats.monanova import Monanova
from . import Kind
from .common import row_points, sampled
from .figure import Axis, Coded, Figure, Layer, Lines, Points, Rule

_MOST_POINTS = 5000


def history(result: Monanova, *, previous: Monanova | None = None) -> Figure:
    """`previous` is another run to draw behind this one."""
    layers: list[Layer] = []
    if previous is not None:
        earlier = previous.history["stress"].to_numpy()
        layers.append(Lines(np.arange(len(earlier)) * 1.0, earlier, group=1, style="dashed"))
    stress = result.history["stress"].to_numpy()
    x, now = np.arange(len(stress)) * 1.0, result._state.line.iteration
    group = 0 if layers else None
    names = (Coded.of(f"Iteration {k}" for k in range(len(x))),)
    layers += [Lines(x, stress, group=0), Points(x, stress, names, group=group), Rule("x", now)]
    caption = f"Stress {result.stress:.4f} at iteration {now}."
    if previous is not None:
        caption = f"Stress {result.stress:.4f}; dashed, the previous run's {previous.stress:.4f}."
    groups = ("This run", "Previous run")
    return Figure(
        Axis("Iteration", whole=True, zero=True),
        Axis("Stress", zero=True),
        layers,
        caption,
        groups,
        None,
    )


def transformation(result: Monanova, *, sample: int | None = _MOST_POINTS) -> Figure:
    data, linear, monotone = result.values.to_numpy().T
    shown, said = sampled(linear - monotone, sample)
    order = shown[
        np.lexsort((monotone[shown] * (-1 if result._options["descending"] else 1), data[shown]))
    ]
    points = row_points(result, result._used[shown], data[shown], linear[shown])
    caption = said or "Points are linear values; the line is monotone."
    axes = Axis(label_text(result._options["response"])), Axis("Transformed value")
    return Figure(*axes, [Lines(data[order], monotone[order]), points], caption)


def utilities(result: Monanova) -> Figure:
    factors, values = result._space.factors, result.utilities
    of_factor = np.repeat(np.arange(len(factors)), result._space.sizes)
    x, y = np.arange(len(values)) * 1.0, values.to_numpy()
    names = (
        Coded.of((f.name for f in factors), of_factor),
        Coded.of(values.index.get_level_values(1)),
    )
    layers = (
        Rule("y"),
        Lines(x, y, of_factor, group=of_factor),
        Points(x, y, names, group=of_factor),
    )
    shares = ", ".join(
        f"{label_text(name)} {share:.0%}" for name, share in result.importance.items()
    )
    axis = Axis("", tuple(names[1].texts))
    return Figure(axis, Axis("Utility"), layers, f"Importance: {shares}.", tuple(names[0].texts))


def residuals(result: Monanova, *, sample: int | None = _MOST_POINTS) -> Figure:
    _, linear, monotone = result.values.to_numpy().T
    misfit = np.where(np.abs(monotone - linear) > 1e-9, monotone - linear, 0.0)
    shown, said = sampled(misfit, sample)
    points = row_points(result, result._used[shown], linear[shown], misfit[shown])
    caption = said or "What the transformation leaves unfitted."
    return Figure(Axis("Linear value"), Axis("Monotone − linear"), [Rule("y"), points], caption)


KINDS = {
    "history": Kind("Stress", history),
    "transformation": Kind("Transformation", transformation),
    "utilities": Kind("Utilities", utilities),
    "residuals": Kind("Residuals", residuals),
}
