"""Plots of a design: its plan, its efficiency factors, its concurrences, and its terms."""

import numpy as np

from ..errors import TwedaError, whole
from ..stats.anatomy import Anatomy
from ..stats.anatomy.layout import plan
from ..stats.formats import label_text
from . import Kind
from .figure import Axis, Coded, Figure, Labels, Layer, Link, Points, Segments
from .palette import GROUP_COLOURS

_MOST_LABELLED = 150
_MOST_CONCURRING = 200


def layout(result: Anatomy) -> Figure:
    found = plan(result)
    used = np.isin(found.units, result._used)
    x, y, treatment = found.column[used] * 1.0, found.row[used] * 1.0, found.treatment[used]
    texts = Coded.of(found.treatments, treatment)
    names = (
        Coded.of(found.rows, found.row[used]),
        Coded.of(found.columns, found.column[used]),
        texts,
    )
    points = Points(
        x, y, names, Link(found.units[used]), treatment, texts if len(x) <= _MOST_LABELLED else None
    )
    down, across, what = found.titles
    legend = (
        what if len(x) > _MOST_LABELLED and len(found.treatments) <= len(GROUP_COLOURS) else None
    )
    axes = Axis.of(across, found.columns), Axis.of(down, found.rows, reverse=True)
    return Figure(*axes, [points], f"Units by {what}.", tuple(texts.texts), legend)


def efficiencies(
    result: Anatomy, *, adjusted: bool = True, previous: Anatomy | None = None
) -> Figure:
    """`previous` is another design, whose factors are drawn hollow below this one's."""
    designs = [result] if previous is None else [result, previous]
    found = [
        {
            " & ".join(filter(None, pair.path[::-1])): pair.adjusted
            if adjusted
            else pair.unadjusted
            for pair in design._pairs
        }
        for design in designs
    ]
    sources = list(dict.fromkeys(name for each in found for name in each))
    layers: list[Layer] = []
    for k, each in enumerate(found):
        counted = [
            (sources.index(name), *np.unique(values.round(6), return_counts=True))
            for name, values in each.items()
        ]
        source = np.concatenate([[], *(np.full(len(x), row) for row, x, _ in counted)]).astype(int)
        x, df = (np.concatenate([[], *(line[j] for line in counted)]) for j in (1, 2))
        y = source + 0.25 * k
        names = Coded(source, sources), Coded.of(f"{n:.0f} df{' before' * k}" for n in df)
        layers.insert(0, Points(x, y, names, hollow=k > 0))
        if not k and len(x) <= 3 * len(sources) <= 15:
            layers.append(Labels(np.where(df > 1, x, np.nan), y, Coded.of(f"×{n:.0f}" for n in df)))
    caption = (
        "Hollow: before the last change."
        if previous
        else "The share of information in each stratum."
    )
    axes = (
        Axis("Efficiency factor", domain=(-0.05, 1.05)),
        Axis("", tuple(name.replace(" & ", " in ", 1) for name in sources), reverse=True),
    )
    return Figure(*axes, layers, caption)


def concurrence(result: Anatomy, *, blocks: str | None = None) -> Figure:
    matrix = result.concurrence(blocks=blocks)
    if len(matrix) > _MOST_CONCURRING:
        raise TwedaError(
            f"{len(matrix)} treatments are too many to plot. See concurrence() for the matrix."
        )
    row, column = np.nonzero(~np.eye(len(matrix), dtype=bool))
    distinct, group = np.unique(matrix.to_numpy()[row, column], return_inverse=True)
    counts = Coded.of(distinct, group)
    names = (
        Coded.of(matrix.index, row),
        Coded.of(matrix.index, column),
        Coded.of((f"met {k}×" for k in distinct), group),
    )
    is_small = len(matrix) <= 12
    points = Points(
        column * 1.0, row * 1.0, names, group=group, letters=counts if is_small else None
    )
    caption = (
        "Every pair meets equally often."
        if len(distinct) == 1
        else "How often each pair shares a block."
    )
    axes = Axis.of("", matrix.index), Axis.of("", matrix.index, reverse=True)
    return Figure(*axes, [points], caption, tuple(counts.texts), None if is_small else "Times")


def hasse(result: Anatomy, *, formula: int = 1) -> Figure:
    """Each term lies under those that it refines, with its df."""
    k = whole("formula", formula, 1, len(result._structures)) - 1
    parts = result._structures[k].parts
    above = np.array(
        [
            [
                i < j and (set(a.term) < set(b.term) or b.columns.contains(a.columns))
                for j, b in enumerate(parts)
            ]
            for i, a in enumerate(parts)
        ]
    )
    depth = np.zeros(len(parts))
    for j in range(1, len(parts)):
        depth[j] = depth[above[:, j]].max(initial=0) + 1
    x = np.zeros(len(parts))
    for level in np.unique(depth):
        peers = np.flatnonzero(depth == level)
        x[peers] = (np.arange(len(peers)) + 0.5) / len(peers)
    top, bottom = np.nonzero(above & ~((above * 1) @ above).astype(bool))
    names = Coded.of(f"{part.columns.label} ({part.space.df})" for part in parts)
    layers = (
        Segments(x[top], depth[top], x[bottom], depth[bottom]),
        Points(x, depth, (names,)),
        Labels(x, depth, names, "right"),
    )
    axes = Axis(domain=(0.05, 1.2), hidden=True), Axis(hidden=True, reverse=True)
    return Figure(
        *axes, layers, f"{label_text(result._options['formulae'][k])}: each term, with its df."
    )


KINDS = {
    "efficiencies": Kind("Efficiency factors", efficiencies),
    "concurrence": Kind("Concurrence", concurrence),
    "hasse": Kind("Hasse diagram", hasse),
    "layout": Kind("Layout", layout),
}
